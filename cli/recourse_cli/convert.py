"""`recourse convert`."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from recourse_cli.errors import CommandError


def convert(
    files: Annotated[
        list[Path],
        typer.Argument(
            help="CSV, TSV or xlsx tables; an MPS or LP file with annotations; or an SMPS triple."
        ),
    ],
    gamma: Annotated[float | None, typer.Option(help="The budget of uncertainty; 1 if not given.")] = None,
    budget: Annotated[
        float | None, typer.Option(help="The most that a newsvendor's orders may cost.")
    ] = None,
    request: Annotated[
        bool, typer.Option("--request", help="Print a sweep over gamma, simulated on the history if any.")
    ] = False,
    encoding: Annotated[str | None, typer.Option(help="The encoding of text files, such as cp1251.")] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="The decimal mark, if a table leaves it open.")
    ] = None,
) -> None:
    """Print the problem in your files as JSON."""
    # Imported here so that the other commands do not wait for openpyxl and pydantic.
    from recourse_formats.convert import ConvertOptions, convert_files
    from recourse_schemas.errors import Refusal

    try:
        contents = [(path.name, path.read_bytes()) for path in files]
        conversion = convert_files(contents, ConvertOptions(gamma, budget, request, encoding, decimal))
    except OSError as error:
        raise CommandError(f"Cannot read {error.filename}: {error.strerror}.", code=2) from None
    except Refusal as refused:
        raise CommandError(*(error.message for error in refused.errors), code=2) from None
    for note in conversion.notes:
        typer.echo(f"Note: {note}", err=True)
    typer.echo(json.dumps(conversion.document, indent=2, ensure_ascii=False).encode())
