"""The calls."""

import builtins
import itertools
import json
import math
import os
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, Self, cast
from urllib.parse import quote

import httpx

from recourse_client.encoding import as_request, encode
from recourse_client.errors import JobFailed, RecourseError, error_in
from recourse_client.models import Decisions, Event, Iteration, Job
from recourse_client.outage import Outage
from recourse_client.stream import parse_events

RowChoice = float | Literal["recommended"] | None
File = str | os.PathLike[str] | tuple[str, bytes]

_TRANSIENT = 408, 429, 502, 503, 504
_BROKEN = httpx.NetworkError, httpx.TimeoutException, httpx.RemoteProtocolError, httpx.ProxyError
_POLL_SECONDS = 20.0
# The service writes to an idle stream every 10 s.
_SILENCE_SECONDS = 30.0
# It is silent while it checks a large body, by default for at most this long. Sending it again gains nothing.
_CHECK_SECONDS = 120.0
_LARGE_BYTES = 50_000
_MOST_ON_A_PAGE = 1000
_CONVERT_OPTIONS = "gamma", "budget", "request", "encoding", "decimal", "mapping", "cover", "report"


class Client:
    """A connection to one service. Every call rides out an outage of up to `patience` seconds."""

    def __init__(
        self, url: str, api_key: str | None = None, *, patience: float = 60.0, timeout: float = 30.0
    ) -> None:
        if not url.lower().startswith(("http://", "https://")):
            raise ValueError("The service's URL must start with http:// or https://.")
        headers = {"Authorization": f"Bearer {api_key.strip()}"} if api_key else {}
        self._http = httpx.Client(base_url=url, headers=headers)
        self._patience = patience
        self._timeout = timeout

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections. Jobs go on."""
        self._http.close()

    def submit(self, request: Mapping[str, Any], idempotency_key: str | None = None) -> Job:
        """Queue a request. Retries carry one key, so they never make a second job."""
        key = {"Idempotency-Key": idempotency_key or uuid.uuid4().hex}
        return cast(Job, self._post("/v1/jobs", dict(request), key))

    def solve(
        self,
        problem: Mapping[str, Any],
        *,
        name: str | None = None,
        callback_url: str | None = None,
        idempotency_key: str | None = None,
        on_iteration: Callable[[Iteration], object] | None = None,
        **options: Any,
    ) -> dict[str, Any]:
        """The result of a problem, or of a whole request of any task, whose fields the keywords override.

        Ctrl-C cancels the job and returns its best plan so far. An error in `on_iteration` cancels it too.
        Raises `JobFailed` if the job ends without a result.
        """
        request = as_request(problem)
        request |= {k: v for k, v in (("name", name), ("callback_url", callback_url)) if v is not None}
        if options:
            request["options"] = {**request.get("options", {}), **options}
        job_id = self.submit(request, idempotency_key)["id"]
        try:
            job = self.wait(job_id) if on_iteration is None else self._follow(job_id, on_iteration)
        except KeyboardInterrupt:
            self.cancel(job_id)
            job = self.wait(job_id)
        if job["result"] is None:
            raise JobFailed(job)
        return job["result"]

    def validate(self, request: Mapping[str, Any]) -> dict[str, Any]:
        """The sizes, ranges and warnings of a request or a problem. Raises `Refused` at a fault."""
        return cast(dict[str, Any], self._post("/v1/validate", as_request(request), {}))

    def convert(self, *files: File | builtins.list[File], **options: Any) -> dict[str, Any]:
        """The problem in these files, each a path or a pair of a name and bytes. `options` are the form's.

        What the service assumed or left unused is told in warnings.
        """
        listed = [file for given in files for file in (given if isinstance(given, list) else [given])]
        parts = [
            ("files", f if isinstance(f, tuple) else (Path(f).name, Path(f).read_bytes())) for f in listed
        ]
        if unknown := options.keys() - _CONVERT_OPTIONS:
            raise TypeError(f"There is no option {min(unknown)!r}. They are {', '.join(_CONVERT_OPTIONS)}.")
        form = {
            k: v if isinstance(v, str) else encode(v).decode() for k, v in options.items() if v is not None
        }
        reply = self._send("POST", "/v1/convert", hold=_CHECK_SECONDS, files=parts, data=form)
        for note in json.loads(reply.headers.get("Recourse-Notes", "[]")):
            warnings.warn(note, stacklevel=2)
        return cast(dict[str, Any], _json(reply))

    def list(
        self,
        status: str | None = None,
        *,
        name: str | None = None,
        task: str | None = None,
        limit: int | None = None,
    ) -> builtins.list[Job]:
        """The key's jobs that match, newest first and without their results: all, or the first `limit`."""
        most = math.inf if limit is None else limit
        query = {"status": status, "name": name, "task": task, "limit": min(most, _MOST_ON_A_PAGE)}
        path = f"/v1/jobs?{httpx.QueryParams({k: v for k, v in query.items() if v is not None})}"
        jobs: builtins.list[Job] = []
        while path and len(jobs) < most:
            page = _json(self._send("GET", path))
            jobs += page["jobs"]
            path = page["next"]
        return jobs[:limit]

    def series(self, name: str) -> Job:
        """The newest job of this name that has succeeded, with its result."""
        return self._call("GET", f"/v1/series/{quote(name, safe='').replace('.', '%2E')}")

    def delete(self, job_id: str) -> None:
        """Remove the job and its result. A running job is stopped."""
        self._send("DELETE", _path(job_id))

    def get(self, job_id: str) -> Job:
        """The job as it is now."""
        return self._call("GET", _path(job_id))

    def cancel(self, job_id: str) -> Job:
        """Ask the job to stop and keep its best plan. It may still be running when this returns."""
        return self._call("POST", f"{_path(job_id)}/cancel")

    def wait(self, job_id: str, timeout: float | None = None) -> Job:
        """The job once it has ended in any way. Raises TimeoutError after `timeout` seconds."""
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while True:
            hold = min(_POLL_SECONDS, max(0.0, deadline - time.monotonic()))
            job = self._call(
                "GET", _path(job_id), hold=hold, deadline=deadline, params={"wait": f"{hold:.3f}"}
            )
            if job["status"] not in ("queued", "running"):
                return job
            if time.monotonic() >= deadline:
                raise TimeoutError(f"Job {job_id} is still {job['status']} after {timeout:g} s.")

    def events(self, job_id: str, last_event_id: str | None = None) -> Iterator[Event]:
        """Each event after `last_event_id`, once and in order, up to `done`. A broken stream is resumed."""
        outage = Outage(self._patience)
        timeout = httpx.Timeout(self._timeout, read=max(self._timeout, _SILENCE_SECONDS))
        while True:
            headers = {"Last-Event-ID": last_event_id} if last_event_id else {}
            try:
                with self._http.stream(
                    "GET", f"{_path(job_id)}/events", headers=headers, timeout=timeout
                ) as reply:
                    if reply.status_code == httpx.codes.NO_CONTENT:
                        return
                    if not _accepted(reply, outage):
                        continue
                    if not reply.headers.get("Content-Type", "").startswith("text/event-stream"):
                        raise _foreign(reply)
                    outage.end()
                    for event in parse_events(reply.iter_bytes()):
                        last_event_id = event.id or last_event_id
                        yield event
                        if event.name == "done":
                            return
            except _BROKEN as error:
                outage.pause(error)
            else:
                outage.pause(EOFError("The stream closed before the job ended."))

    def decide(
        self,
        job_id: str,
        observed: Mapping[str, Any] | None = None,
        *,
        gamma: float | None = None,
        allow_outside: bool = False,
    ) -> Decisions:
        """The next decisions of a job with more than two stages, given every value `observed` so far.

        Values that have left the set raise `Refused`. With `allow_outside` they get decisions without a
        guarantee. For a sweep, `gamma` picks the point, by default the recommended one.
        """
        body = {"observed": {} if observed is None else observed, "gamma": gamma}
        path = f"{_path(job_id)}/decisions"
        return cast(Decisions, self._post(path, body | {"allow_outside": allow_outside}, {}))

    def table(self, job_id: str, name: str = "plan", gamma: RowChoice = None) -> str:
        """A flat table as CSV: `plan`, `worst_case`, `iterations`, `sweep` or another that the job has."""
        return self._download(f"{_path(job_id)}/tables/{quote(name, safe='')}.csv", gamma, "text/csv").text

    def workbook(self, job_id: str, gamma: RowChoice = None) -> bytes:
        """All the job's tables as an xlsx file. For a sweep, `gamma` chooses the one plan to hold."""
        return self._download(f"{_path(job_id)}/result.xlsx", gamma, "application/vnd.openxml").content

    def _follow(self, job_id: str, on_iteration: Callable[[Iteration], object]) -> Job:
        for event in self.events(job_id):
            if event.name == "done":
                return cast(Job, event.data)
            if event.name == "iteration":
                try:
                    on_iteration(cast(Iteration, event.data))
                except Exception:
                    with suppress(RecourseError):
                        self.cancel(job_id)
                    raise
        return self.get(job_id)

    def _post(self, path: str, request: Mapping[str, Any], headers: dict[str, str]) -> Any:
        body = encode(request)
        hold = _CHECK_SECONDS if len(body) > _LARGE_BYTES else 0.0
        headers = headers | {"Content-Type": "application/json"}
        return _json(self._send("POST", path, hold=hold, content=body, headers=headers))

    def _download(self, path: str, gamma: RowChoice, content_type: str) -> httpx.Response:
        reply = self._send("GET", path, params={} if gamma is None else {"gamma": gamma})
        if not reply.headers.get("Content-Type", "").startswith(content_type):
            raise _foreign(reply)
        return reply

    def _call(self, method: str, path: str, **options: Any) -> Job:
        """The job in the reply."""
        return cast(Job, _json(self._send(method, path, **options)))

    def _send(
        self, method: str, path: str, hold: float = 0.0, deadline: float = math.inf, **options: Any
    ) -> httpx.Response:
        """The successful reply, which the service may hold back for `hold` seconds.

        httpx times each read and write, so a long transfer fails only if it stalls.
        """
        outage = Outage(self._patience, deadline)
        timeout = httpx.Timeout(self._timeout, read=self._timeout + hold)
        for attempt in itertools.count():
            try:
                reply = self._http.request(method, path, timeout=timeout, **options)
            except _BROKEN as error:
                outage.pause(error)
                continue
            if attempt and method == "DELETE" and reply.status_code == httpx.codes.NOT_FOUND:
                break  # An earlier attempt did it, and its reply was lost.
            if _accepted(reply, outage):
                break
        return reply


def _path(job_id: str) -> str:
    if not job_id.strip("."):
        raise ValueError(f"{job_id!r} is not a job's id.")
    return f"/v1/jobs/{quote(job_id, safe='')}"


def _accepted(reply: httpx.Response, outage: Outage) -> bool:
    """True for a success, and False, after a pause, for an error that may pass. Raises any other."""
    if reply.is_success:
        return True
    reply.read()
    if reply.status_code not in _TRANSIENT:
        raise error_in(reply)
    outage.pause(error_in(reply), reply)
    return False


def _json(reply: httpx.Response) -> Any:
    try:
        return reply.json()
    except ValueError:
        raise _foreign(reply) from None


def _foreign(reply: httpx.Response) -> RecourseError:
    kind = reply.headers.get("Content-Type", "untyped content")
    return RecourseError(f"The reply is {kind}, which Recourse does not send here. Check the URL.")
