"""Solves on a running service."""

import json
import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

import httpx

from recourse_cli.errors import CommandError
from recourse_cli.live import LiveBounds
from recourse_schemas.errors import FieldError, Refusal
from recourse_schemas.jobs import PointEvent
from recourse_schemas.results.solve import Iteration

PATIENCE_SECONDS = 60.0
RETRY_SECONDS = 0.5

T = TypeVar("T")


class _Busy(Exception):
    """The service cannot answer now, but may soon."""


def solve_remotely(body: bytes, url: str, live: LiveBounds) -> dict[str, Any]:
    """The result of the request in `body`. A first Ctrl-C cancels the job, and a second stops waiting."""
    key = os.environ.get("RECOURSE_API_KEY", "").strip()
    if not (key.isascii() and key.isprintable()):
        raise CommandError("RECOURSE_API_KEY must be printable ASCII.", code=2)
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    try:
        # A proxy from the environment cannot reach this machine's own service.
        remote = httpx.URL(url).host not in ("localhost", "127.0.0.1", "::1")
        with httpx.Client(base_url=url, headers=headers, timeout=120, trust_env=remote) as client:
            job = _Job(client, live).run(_as_request(body))
    except (httpx.HTTPError, httpx.InvalidURL, _Busy) as error:
        raise CommandError(f"Cannot use the service at {url}: {error}") from None
    except (ValueError, KeyError, TypeError):
        raise CommandError(f"{url} does not answer like a Recourse service.") from None
    result: dict[str, Any] | None = job["result"]
    if result is None:
        raise CommandError(job["error"] or "The job was cancelled before it had a result.")
    return result


def _as_request(body: bytes) -> bytes:
    """Wrap a bare problem. Anything else goes as it is, and the service names what is wrong with it."""
    with suppress(ValueError, RecursionError):
        text = body.decode(json.detect_encoding(body))
        data = json.loads(text)
        if isinstance(data, dict) and "kind" in data and "problem" not in data:
            task = "conditioning" if data["kind"] == "conic" else "solve"
            return f'{{"task": "{task}", "problem": {text}}}'.encode()
    return body


class _Job:
    """One job, from submission to its last event."""

    def __init__(self, client: httpx.Client, live: LiveBounds) -> None:
        self._client, self._live = client, live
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
        except KeyboardInterrupt:
            self._insist(lambda: self._checked(self._client.post(f"{path}/cancel?wait=0")))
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
        raise CommandError(detail + (" Put the key in RECOURSE_API_KEY." if reply.status_code == 401 else ""))

    def _follow(self, path: str) -> Any:
        with self._client.stream(
            "GET", f"{path}/events", headers={"Last-Event-ID": self._last_event_id}
        ) as reply:
            for event in read_events(self._checked(reply).iter_bytes()):
                self._heard_at = time.monotonic()
                if event.get("event") == "done":
                    return json.loads(event["data"])
                if event.get("event") == "iteration":
                    self._live.on_iteration(Iteration.model_validate_json(event["data"]))
                elif event.get("event") == "point":
                    point = PointEvent.model_validate_json(event["data"])
                    self._live.on_point(point.index, point)
                self._last_event_id = event.get("id", self._last_event_id)
        raise _Busy("The event stream ended before the job did.")


def read_events(chunks: Iterator[bytes]) -> Iterator[dict[str, str]]:
    """The fields of each server-sent event, as this service writes them.

    Splitting is done on bytes: as text, a Unicode line separator within a name would end a line too.
    """
    buffer = bytearray()
    for chunk in chunks:
        searched = max(0, len(buffer) - 1)
        buffer += chunk
        while (end := buffer.find(b"\n\n", searched)) >= 0:
            yield dict(line.partition(": ")[::2] for line in buffer[:end].decode().split("\n"))
            del buffer[: end + 2]
            searched = 0
