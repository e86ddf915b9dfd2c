"""Runs a request on a service.

This is the library's one use of HTTP. Nothing imports it until a caller gives a URL.
"""

import json
import os
import time
import uuid
from collections.abc import Callable
from typing import Any, TypeVar

import httpx

from recourse.in_process import OnIteration, OnPoint
from recourse.service_error import ServiceError
from recourse_schemas.errors import FieldError, Refusal, refusal
from recourse_schemas.event_stream import read_events
from recourse_schemas.jobs import PointEvent
from recourse_schemas.results.solve import Iteration

PATIENCE_SECONDS = 60.0
RETRY_SECONDS = 0.5
SILENCE_SECONDS = 120.0

T = TypeVar("T")


class _Busy(Exception):
    """The service cannot answer now, but may soon."""


def run_on_service(
    body: bytes,
    url: str,
    api_key: str | None = None,
    on_iteration: OnIteration | None = None,
    on_point: OnPoint | None = None,
) -> dict[str, Any]:
    """The result of the request in `body`. A first Ctrl-C cancels the job, and a second stops waiting.

    An exception in a callback cancels the job too. The key is `RECOURSE_API_KEY` unless one is given.
    """
    key = (os.environ.get("RECOURSE_API_KEY", "") if api_key is None else api_key).strip()
    if not (key.isascii() and key.isprintable()):
        raise refusal(
            "", f"{'RECOURSE_API_KEY' if api_key is None else '`api_key`'} must be printable ASCII."
        )
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    try:
        # A proxy from the environment cannot reach this machine's own service.
        remote = httpx.URL(url).host not in ("localhost", "127.0.0.1", "::1")
        with httpx.Client(base_url=url, headers=headers, timeout=SILENCE_SECONDS, trust_env=remote) as client:
            job = _Job(client, on_iteration, on_point).run(body)
        result: dict[str, Any] | None = job["result"]
    except _CallbackFailed as failure:
        raise failure.error from None
    except (httpx.HTTPError, httpx.InvalidURL, _Busy) as error:
        raise ServiceError(f"Cannot use the service at {url}: {error}") from None
    except (ValueError, KeyError, TypeError):
        raise ServiceError(f"{url} does not answer like a Recourse service.") from None
    if result is None:
        raise ServiceError(job["error"] or "The job was cancelled before it had a result.")
    return result


class _CallbackFailed(Exception):
    """Carries the caller's own exception past the handlers of the service's faults."""

    def __init__(self, error: Exception) -> None:
        self.error = error


class _Job:
    """One job, from submission to its last event."""

    def __init__(
        self, client: httpx.Client, on_iteration: OnIteration | None, on_point: OnPoint | None
    ) -> None:
        self._client, self._on_iteration, self._on_point = client, on_iteration, on_point
        self._last_event_id = ""
        self._heard_at = float("-inf")

    def run(self, body: bytes) -> Any:
        headers = {"Content-Type": "application/json", "Idempotency-Key": uuid.uuid4().hex}
        reply = self._insist(
            lambda: self._checked(self._client.post("/v1/jobs", content=body, headers=headers))
        )
        path = f"/v1/jobs/{reply.json()['id']}"
        try:
            return self._insist(lambda: self._follow(path))
        except (KeyboardInterrupt, _CallbackFailed) as stop:
            self._insist(lambda: self._checked(self._client.post(f"{path}/cancel?wait=0")))
            if isinstance(stop, _CallbackFailed):
                raise
            return self._insist(lambda: self._follow(path))

    def _insist(self, call: Callable[[], T]) -> T:
        """Ride out a restart of a service that has answered before."""
        while True:
            try:
                return call()
            except (httpx.TransportError, _Busy):
                if time.monotonic() - self._heard_at > PATIENCE_SECONDS:
                    raise
                time.sleep(RETRY_SECONDS)

    def _checked(self, reply: httpx.Response) -> httpx.Response:
        if reply.is_success:
            self._heard_at = time.monotonic()
            return reply
        reply.read()
        document = reply.json() if reply.headers.get("content-type") == "application/problem+json" else {}
        if document.get("errors"):
            raise Refusal([FieldError.model_validate(error) for error in document["errors"]])
        detail = f"HTTP {reply.status_code}. {document.get('detail', reply.reason_phrase)}"
        if reply.status_code in (502, 503, 504):
            raise _Busy(detail)
        raise ServiceError(detail + (" Put the key in RECOURSE_API_KEY." if reply.status_code == 401 else ""))

    def _follow(self, path: str) -> Any:
        with self._client.stream(
            "GET", f"{path}/events", headers={"Last-Event-ID": self._last_event_id}
        ) as reply:
            for event in read_events(self._checked(reply).iter_bytes()):
                self._heard_at = time.monotonic()
                if event.get("event") == "done":
                    return json.loads(event["data"])
                if event.get("event") == "iteration":
                    _call_back(self._on_iteration, Iteration.model_validate_json(event["data"]))
                elif event.get("event") == "point":
                    point = PointEvent.model_validate_json(event["data"])
                    _call_back(self._on_point, point.index, point)
                self._last_event_id = event.get("id", self._last_event_id)
        raise _Busy("The event stream ended before the job did.")


def _call_back(callback: Callable[..., object] | None, *arguments: object) -> None:
    try:
        if callback is not None:
            callback(*arguments)
    except Exception as error:
        raise _CallbackFailed(error) from None
