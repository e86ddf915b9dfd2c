"""Solves in this process."""

import json
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from recourse.core.clock import Hooks
from recourse.core.errors import NotApplicable
from recourse.tasks.dispatch import run_task
from recourse_cli.errors import CommandError
from recourse_cli.live import LiveBounds
from recourse_cli.settings import ServeSettings, configure
from recourse_schemas.validation.parse import parse_request


def solve_locally(body: bytes, live: LiveBounds) -> dict[str, Any]:
    """The result of the request in `body`. A first Ctrl-C cancels the run, and a second ends the process."""
    settings = configure(ServeSettings)
    request = parse_request(body, settings.limits, allow_bare_problem=True)
    cancel = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: os._exit(130) if cancel.is_set() else cancel.set())
    hooks = Hooks(live.on_iteration, live.on_point, cancel.is_set, settings.threads)
    try:
        # Python handles signals only in the main thread, which must therefore stay out of HiGHS.
        with ThreadPoolExecutor(1) as solving:
            result = solving.submit(run_task, request, hooks).result()
    except NotApplicable as error:
        raise CommandError(str(error)) from None
    except MemoryError:
        raise CommandError("The model does not fit in this machine's memory.") from None
    fields: dict[str, Any] = json.loads(result.model_dump_json())
    return fields
