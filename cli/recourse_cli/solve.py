"""`recourse solve`: run one problem, here or on a service, and print the result."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from recourse_cli.convert import Budget, Cover, Decimal, Encoding, Gamma, Maps, Sweep, converted, read_files
from recourse_cli.errors import CommandError


def solve(
    files: Annotated[
        list[Path],
        typer.Argument(
            help="A request or a bare problem as JSON, or any files that convert takes; - for standard input."
        ),
    ],
    url: Annotated[
        str | None, typer.Option(help="Solve on this service, with the key in RECOURSE_API_KEY.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result alone, as JSON.")] = False,
    gamma: Gamma = None,
    budget: Budget = None,
    request: Sweep = False,
    encoding: Encoding = None,
    decimal: Decimal = None,
    maps: Maps = None,
    cover: Cover = None,
) -> None:
    """Solve your files, with live bounds on stderr. Ctrl-C stops early and keeps the best plan."""
    contents = read_files(files)
    options = {"gamma": gamma, "budget": budget, "encoding": encoding, "decimal": decimal, "cover": cover}
    if len(contents) > 1 or not _is_json(*contents[0]):
        body = json.dumps(converted(contents, maps, request=request, **options)).encode()
    elif maps or request or any(value is not None for value in options.values()):
        raise CommandError(
            f"{files[0]} is JSON already, so the options of `recourse convert` do not apply. "
            "Leave them out, and change the JSON.",
            code=2,
        )
    else:
        body = contents[0][1]
    _run(body, ", ".join(map(str, files)), url, as_json=as_json)


def _is_json(name: str, data: bytes) -> bool:
    """Whether the file is meant as JSON, however it is named and even if it is damaged."""
    head = data[:1000].decode(json.detect_encoding(data), "ignore").lstrip("\ufeff \t\r\n")
    if head.startswith("{") or name.lower().endswith(".json"):
        return True
    return not Path(name).suffix and (not head or head.startswith("["))


def _run(body: bytes, name: str, url: str | None, *, as_json: bool) -> None:
    # Imported here so that the other commands do not wait for them.
    from recourse_cli.live import LiveBounds
    from recourse_cli.report import print_result
    from recourse_schemas.errors import Refusal

    result: dict[str, Any]
    try:
        with LiveBounds() as live:
            if url is None:
                from recourse_cli.local import solve_locally

                result = solve_locally(body, live)
            else:
                from recourse_cli.remote import solve_remotely

                result = solve_remotely(body, url, live)
    except Refusal as refused:
        raise CommandError(
            f"{name} is refused:", *(f"  {error}" for error in refused.errors), code=2
        ) from None
    if as_json:
        print(json.dumps(result, indent=2))
    else:
        print_result(result)
