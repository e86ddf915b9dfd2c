"""`recourse solve`: run one file, here or on a service, and print the result."""

import json
import sys
from pathlib import Path
from typing import Any

from recourse_cli.errors import CommandError
from recourse_cli.live import LiveBounds
from recourse_cli.report import print_result
from recourse_schemas.errors import Refusal


def solve_file(file: Path, url: str | None, *, as_json: bool) -> None:
    """Solve `file`, on the service at `url` if one is given."""
    try:
        body = sys.stdin.buffer.read() if str(file) == "-" else file.read_bytes()
    except OSError as error:
        raise CommandError(f"Cannot read {file}: {error.strerror}.", code=2) from None
    try:
        with LiveBounds() as live:
            result = _solve(body, url, live)
    except Refusal as refused:
        raise CommandError(
            f"{file} is refused:", *(f"  {error}" for error in refused.errors), code=2
        ) from None
    if as_json:
        print(json.dumps(result, indent=2))
    else:
        print_result(result)


def _solve(body: bytes, url: str | None, live: LiveBounds) -> dict[str, Any]:
    if url is not None:
        from recourse_cli.remote import solve_remotely

        return solve_remotely(body, url, live)
    from recourse_cli.local import solve_locally

    return solve_locally(body, live)
