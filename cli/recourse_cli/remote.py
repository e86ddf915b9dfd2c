"""Solves on a running service."""

import json
from contextlib import suppress
from typing import Any

from recourse_cli.errors import CommandError
from recourse_cli.live import LiveBounds
from recourse_schemas.event_stream import read_events as read_events


def solve_remotely(body: bytes, url: str, live: LiveBounds) -> dict[str, Any]:
    """The result of the request in `body`. A first Ctrl-C cancels the job, and a second stops waiting."""
    # Imported here so that whoever only reads events does not load NumPy.
    from recourse import ServiceError
    from recourse.remote import run_on_service

    try:
        return run_on_service(_as_request(body), url, None, live.on_iteration, live.on_point)
    except ServiceError as error:
        raise CommandError(str(error)) from None


def _as_request(body: bytes) -> bytes:
    """Wrap a bare problem. Anything else goes as it is, and the service names what is wrong with it."""
    with suppress(ValueError, RecursionError):
        text = body.decode(json.detect_encoding(body))
        data = json.loads(text)
        if isinstance(data, dict) and "kind" in data and "problem" not in data:
            task = "conditioning" if data["kind"] == "conic" else "solve"
            return f'{{"task": "{task}", "problem": {text}}}'.encode()
    return body
