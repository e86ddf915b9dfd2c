"""The board on which a running sweep shares its points with idle workers."""

import json
from dataclasses import dataclass
from typing import Any

from redis import Redis

from recourse_schemas.jobs import PointEvent
from recourse_store.attempts import Attempt
from recourse_store.calls import Caller
from recourse_store.queue import job_id_of, ticket_fields

HELP_TASK = "worker.sweeps.run_help"
_INVITATION = "-help-"


def is_invitation(ticket_id: str) -> bool:
    """Whether a ticket asks for help with a running sweep, and not for a job to be started."""
    return _INVITATION in ticket_id


@dataclass(frozen=True)
class Post:
    """A helper's place at one attempt of a sweep. `seconds` were left of the time limit when it joined."""

    job_id: str
    token: str
    ticket_id: str
    baseline: dict[str, float] | None
    seconds: float


class SweepStore:
    """Every method may raise `StoreUnavailable`. Steps of an attempt that is over change nothing."""

    def __init__(self, client: Redis) -> None:
        self._call = Caller(client)

    def _run(self, action: str, blob: str = "", /, **arguments: Any) -> Any:
        return self._call("sweep", blob, action=action, **arguments)

    def _run_as(self, caller: Attempt | Post, action: str, blob: str = "", /, **arguments: Any) -> Any:
        if isinstance(caller, Post):
            return self._run(action, blob, id=caller.job_id, token=caller.token, helper=caller.ticket_id)
        return self._run(action, blob, id=caller.record.id, token=caller.token, **arguments)

    def open(
        self, attempt: Attempt, indices: list[int], baseline: dict[str, float] | None, seconds: float
    ) -> None:
        """Offer these points, in this order."""
        self._run_as(attempt, "open", json.dumps(baseline), indices=indices, milliseconds=int(1000 * seconds))

    def poll(self, attempt: Attempt, seen: int) -> list[PointEvent]:
        """Keep the board alive, invite a worker if one may be idle, and read the points past `seen`."""
        ticket = {"ticket": ticket_fields(HELP_TASK), "mark": _INVITATION, "attempt": attempt.record.attempts}
        return [
            PointEvent.model_validate_json(text)
            for text in self._run_as(attempt, "poll", seen=seen, **ticket)
        ]

    def close(self, attempt: Attempt) -> None:
        """Remove the board, and an invitation that nobody took."""
        self._run_as(attempt, "close")

    def claim(self, caller: Attempt | Post) -> int | None:
        """Take the next point that nobody holds."""
        index = self._run_as(caller, "claim")
        return None if index is None else int(index)

    def join(self, ticket_id: str) -> Post | None:
        """Accept an invitation, unless the sweep has no points left or a job is waiting."""
        job_id = job_id_of(ticket_id)
        if not (reply := self._run("join", id=job_id, helper=ticket_id)):
            return None
        return Post(job_id, reply[0].decode(), ticket_id, json.loads(reply[1]), reply[2] / 1000)

    def wanted(self, post: Post) -> bool:
        """Whether the sweep still runs, and no job is kept waiting."""
        return bool(self._run_as(post, "wanted"))

    def deliver(self, post: Post, point: PointEvent) -> None:
        """Hand in the point that the helper holds."""
        self._run_as(post, "deliver", point.model_dump_json())

    def leave(self, post: Post) -> None:
        """Give back the point that the helper holds, if any."""
        self._run_as(post, "leave")
