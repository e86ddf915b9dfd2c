"""`recourse convert`, and the options that `recourse solve` shares with it."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from recourse_cli.errors import CommandError
from recourse_cli.terminal import printable

if TYPE_CHECKING:
    from recourse_formats.report import Report

Gamma = Annotated[float | None, typer.Option(help="The budget of uncertainty; 1 if not given.")]
Budget = Annotated[float | None, typer.Option(help="The most that a newsvendor's orders may cost.")]
Sweep = Annotated[
    bool, typer.Option("--request", help="Make a sweep over gamma, simulated on the history if any.")
]
Encoding = Annotated[str | None, typer.Option(help="The encoding of text files, such as cp1251.")]
Decimal = Annotated[
    Literal["point", "comma"] | None, typer.Option(help="The decimal mark, if a table leaves it open.")
]
Maps = Annotated[
    list[str] | None,
    typer.Option(
        "--map",
        metavar="COLUMN=FIELD",
        help="Read a column as this field, or ignore it. Write SHEET::COLUMN for one sheet. Repeatable.",
    ),
]
Cover = Annotated[
    float | None, typer.Option(help="Fit the set to hold this share of the history's periods, such as 0.9.")
]

_COLUMNS_SHOWN = 20
_SPREADS = {
    "range": "the most that demand moves either way",
    "std": "one standard deviation of demand",
    "history": "one standard deviation of the history",
    "fitted": "fitted to the history",
}


def convert(
    files: Annotated[
        list[Path],
        typer.Argument(help="Tables or workbooks; an MPS or LP file with annotations; or an SMPS triple."),
    ],
    gamma: Gamma = None,
    budget: Budget = None,
    request: Sweep = False,
    encoding: Encoding = None,
    decimal: Decimal = None,
    maps: Maps = None,
    cover: Cover = None,
) -> None:
    """Print the problem in your files as JSON, and what was read on stderr."""
    options = {"gamma": gamma, "budget": budget, "request": request, "encoding": encoding, "decimal": decimal}
    document = converted(read_files(files), maps, cover=cover, **options)
    typer.echo(json.dumps(document, indent=2, ensure_ascii=False).encode())


def read_files(paths: list[Path]) -> list[tuple[str, bytes]]:
    """Each file's name and content. The name - stands for standard input."""
    try:
        return [(p.name, sys.stdin.buffer.read() if str(p) == "-" else p.read_bytes()) for p in paths]
    except OSError as error:
        raise CommandError(f"Cannot read {error.filename}: {error.strerror}.", code=2) from None


def converted(contents: list[tuple[str, bytes]], maps: list[str] | None, **options: Any) -> dict[str, Any]:
    """The problem or request in the files. What was read goes to stderr, also before a refusal."""
    # Imported here so that the other commands do not wait for NumPy and pydantic.
    from recourse_formats.convert import ConvertOptions, convert_files
    from recourse_formats.report import Unreadable

    try:
        conversion = convert_files(contents, ConvertOptions(mapping=_mapping(maps or []), **options))
    except Unreadable as refused:
        _show(refused.report)
        hint = ["To correct a column, give --map 'COLUMN=FIELD'."] if refused.report.sheets else []
        raise CommandError(*(error.message for error in refused.errors), *hint, code=2) from None
    _show(conversion.report)
    return conversion.document


def _mapping(maps: list[str]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for entry in maps:
        # A heading may hold "=", and so may the name in a field such as demand[a=b].
        named = max(entry.rfind("=demand["), entry.rfind("=uses["))
        split = named if named >= 0 else entry.rfind("=")
        if split < 1:
            raise CommandError(f"--map {entry} is not of the form COLUMN=FIELD, such as Qty=demand.", code=2)
        sheet, _, column = entry[:split].rpartition("::")
        fields = mapping.setdefault(sheet, {}) if sheet else mapping
        if isinstance(fields, dict):  # Otherwise the whole sheet is ignored.
            fields[column] = entry[split + 1 :].strip()
    return mapping


def _show(report: "Report") -> None:
    lines = []
    for sheet in report.sheets:
        turned = ", transposed" if sheet.transposed else ""
        lines.append(
            f"{sheet.name}: {sheet.role}, {sheet.rows:,} {'row' if sheet.rows == 1 else 'rows'}{turned}"
        )
        shown = [] if sheet.role == "ignore" else sheet.columns[:_COLUMNS_SHOWN]
        widths = [
            max((len(getattr(column, part)) for column in shown), default=0) for part in ("key", "field")
        ]
        lines += [f"  {c.key:{widths[0]}} -> {c.field:{widths[1]}}  {' | '.join(c.samples)}" for c in shown]
        if shown and len(sheet.columns) > len(shown):
            lines.append(f"  and {len(sheet.columns) - len(shown):,} more columns")
    if report.deviation_from:
        lines.append(f"Each deviation is {_SPREADS[report.deviation_from]}.")
    for line in [*lines, *(f"Note: {note}" for note in report.notes)]:
        typer.echo(printable(line), err=True)
