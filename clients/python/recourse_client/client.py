"""The calls."""

import json
import math
import time
import uuid
from collections.abc import Iterator, Mapping
from typing import Any, Literal, Self
from urllib.parse import quote

import httpx

from recourse_client.errors import RecourseError, error_in
from recourse_client.models import Event, Job
from recourse_client.outage import Outage
from recourse_client.stream import parse_events

RowChoice = float | Literal["recommended"] | None

_TRANSIENT = 429, 502, 503, 504
_BROKEN = httpx.NetworkError, httpx.TimeoutException, httpx.RemoteProtocolError, httpx.ProxyError
_POLL_SECONDS = 20.0
# The service writes to an idle stream every 10 s.
_SILENCE_SECONDS = 30.0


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
        headers = {"Content-Type": "application/json", "Idempotency-Key": idempotency_key or uuid.uuid4().hex}
        return self._call("POST", "/v1/jobs", content=json.dumps(dict(request)), headers=headers)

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

    def table(self, job_id: str, name: str = "plan", gamma: RowChoice = None) -> str:
        """A flat table as CSV: `plan`, `worst_case`, `iterations`, `sweep` or another that the job has."""
        return self._download(f"{_path(job_id)}/tables/{quote(name, safe='')}.csv", gamma, "text/csv").text

    def workbook(self, job_id: str, gamma: RowChoice = None) -> bytes:
        """All the job's tables as an xlsx file. For a sweep, `gamma` chooses the one plan to hold."""
        return self._download(f"{_path(job_id)}/result.xlsx", gamma, "application/vnd.openxml").content

    def _download(self, path: str, gamma: RowChoice, content_type: str) -> httpx.Response:
        reply = self._send("GET", path, params={} if gamma is None else {"gamma": gamma})
        if not reply.headers.get("Content-Type", "").startswith(content_type):
            raise _foreign(reply)
        return reply

    def _call(self, method: str, path: str, **options: Any) -> Job:
        """The job in the reply."""
        reply = self._send(method, path, **options)
        try:
            job: Job = reply.json()
        except ValueError:
            raise _foreign(reply) from None
        return job

    def _send(
        self, method: str, path: str, hold: float = 0.0, deadline: float = math.inf, **options: Any
    ) -> httpx.Response:
        """The successful reply, which the service may hold back for `hold` seconds."""
        outage = Outage(self._patience, deadline)
        while True:
            try:
                reply = self._http.request(method, path, timeout=self._timeout + hold, **options)
            except _BROKEN as error:
                outage.pause(error)
                continue
            if _accepted(reply, outage):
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


def _foreign(reply: httpx.Response) -> RecourseError:
    kind = reply.headers.get("Content-Type", "untyped content")
    return RecourseError(f"The reply is {kind}, which Recourse does not send here. Check the URL.")
