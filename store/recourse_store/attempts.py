"""The store as workers use it. Every write names its attempt, and one from a stale attempt is ignored."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from redis import Redis

from recourse_schemas.jobs import JobStatus, PointEvent, ResultSummary
from recourse_schemas.results import Result
from recourse_schemas.results.solve import Iteration
from recourse_store.calls import Caller, pieces
from recourse_store.errors import TooLarge
from recourse_store.queue import job_id_of, ticket_fields
from recourse_store.records import Record

Standing = Literal["current", "cancelling", "stale"]
Progress = Iteration | PointEvent


@dataclass(frozen=True)
class Attempt:
    """One run of a job. `record` is the job as it was when the run began."""

    record: Record
    token: str

    @property
    def labels(self) -> dict[str, object]:
        """What identifies the attempt in the log."""
        return {"job_id": self.record.id, "attempt": self.record.attempts}


class AttemptStore:
    """Claims jobs and reports on them. Every method may raise `StoreUnavailable`, and is safe to repeat."""

    def __init__(self, client: Redis, on_reply: Callable[[], None] = lambda: None) -> None:
        self._run = Caller(client, on_reply)

    def _run_fenced(self, script: str, attempt: Attempt, blob: str = "", /, **arguments: Any) -> Any:
        return self._run(script, blob, id=attempt.record.id, token=attempt.token, **arguments)

    def claim(self, ticket_id: str, token: str, worker: str | None = None) -> Attempt | None:
        """Start a job under a new, unguessable token. None if the ticket is out of date.

        It is the ticket's own job unless another key has had less. The record names the ticket.
        """
        text = self._run("claim", id=job_id_of(ticket_id), ticket_id=ticket_id, token=token, worker=worker)
        return Attempt(Record.decode(text), token) if text else None

    def packed_request(self, job_id: str) -> bytes | None:
        """The request as `Submission` packed it, unless the job has been deleted."""
        parts = []
        for start, stop in pieces():
            if not (reply := self._run("part", id=job_id, part="request", first=start, last=stop - 1)):
                return None
            size, part = reply
            parts.append(part)
            if stop >= size:
                break
        return b"".join(parts)

    def renew(self, attempt: Attempt) -> None:
        """Extend the lease, without which the job goes to another worker."""
        self._run_fenced("renew", attempt)

    def standing(self, attempt: Attempt) -> Standing:
        """Whether the attempt should go on."""
        standing: Standing = self._run_fenced("standing", attempt).decode()
        return standing

    def append(self, attempt: Attempt, batch: int, items: Sequence[Progress]) -> None:
        """Add to the job's event stream. An attempt numbers its batches from 1."""
        events = [
            ("iteration", item.model_dump_json(), item.iteration)
            if isinstance(item, Iteration)
            else ("point", item.model_dump_json(), 0)
            for item in items
        ]
        progress = next((data for name, data, _ in reversed(events) if name == "iteration"), None)
        self._run_fenced("append", attempt, batch=batch, events=events, progress=progress)

    def finish(self, attempt: Attempt, result: Result) -> bool:
        """End the job with a result. False if the attempt no longer holds the job."""
        summary = ResultSummary.model_validate(result, from_attributes=True).model_dump_json()
        status = "cancelled" if result.status == "cancelled" else "succeeded"
        text = result.model_dump_json()
        try:
            return bool(self._run_fenced("finish", attempt, text, status=status, summary=summary))
        except TooLarge as error:  # Trying again would hold the worker for ever.
            return self.fail(attempt, f"The result has {len(text) / 2**20:.0f} MB. {error}")

    def fail(self, attempt: Attempt, error: str) -> bool:
        """End the job with an error. False if the attempt no longer holds the job."""
        return bool(self._run_fenced("finish", attempt, status="failed", error=error))

    def release(self, attempt: Attempt, crash: str | None) -> JobStatus | None:
        """Give the job back if the attempt still holds it, and return its new status.

        `crash` says how the attempt died. It is None for an orderly hand-back, which is not held against
        the job.
        """
        status = self._run_fenced("release", attempt, crash=crash, ticket=ticket_fields())
        return status.decode() if status else None

    def report_in(self, worker: str) -> list[str]:
        """Mark the worker as alive, take jobs back from dead workers, and return those jobs' ids."""
        return [job_id.decode() for job_id in self._run("reconcile", worker=worker, ticket=ticket_fields())]

    def leave(self, worker: str) -> None:
        """Mark the worker as gone."""
        self._run("leave", worker=worker)
