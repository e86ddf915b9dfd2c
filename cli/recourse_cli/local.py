"""Solves in this process."""

import json
import os
import sys
from typing import Any

from recourse import NotApplicable
from recourse.in_process import run_in_process
from recourse_cli.errors import CommandError
from recourse_cli.live import LiveBounds
from recourse_cli.settings import ServeSettings, configure
from recourse_schemas.validation.parse import parse_request


def solve_locally(body: bytes, live: LiveBounds) -> dict[str, Any]:
    """The result of the request in `body`. A first Ctrl-C cancels the run, and a second ends the process."""
    settings = configure(ServeSettings)
    request = parse_request(body, settings.limits, allow_bare_problem=True)
    _keep_stdout_for_python()
    try:
        result = run_in_process(request, live.on_iteration, live.on_point, settings.threads)
    except KeyboardInterrupt:
        os._exit(130)  # An ordinary exit would wait for the solver's thread.
    except NotApplicable as error:
        raise CommandError(str(error)) from None
    except MemoryError:
        raise CommandError("The model does not fit in this machine's memory.") from None
    fields: dict[str, Any] = json.loads(result.model_dump_json())
    return fields


def _keep_stdout_for_python() -> None:
    """HiGHS prints a stray line in some MIPs, whatever its options say. From now on, that goes to stderr."""
    if (stdout := sys.__stdout__) and stdout is sys.stdout and sys.__stderr__:
        stdout.flush()
        sys.stdout = os.fdopen(os.dup(stdout.fileno()), "w", encoding=stdout.encoding, errors=stdout.errors)
        os.dup2(sys.__stderr__.fileno(), stdout.fileno())
