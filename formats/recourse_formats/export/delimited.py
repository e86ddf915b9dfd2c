"""Tables as CSV text that no spreadsheet takes for a formula."""

import re
from collections.abc import Iterable, Sequence

Cell = str | float | bool | None

# A cell starts at the name's start and, where a spreadsheet splits at those, after a semicolon or tab.
_FORMULA = re.compile(r'^(?=[\t\r\n])|(?:^|(?<=[;\t\r\n]))(?=[ \xa0"]*[=+\-@\uff1d\uff0b\uff0d\uff20])')
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]|^ | $')


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    """The header and the rows. Numbers keep every digit, and None is an empty field."""
    return "".join(",".join(map(_field, row)) + "\r\n" for row in (columns, *rows))


def _field(cell: Cell) -> str:
    """Text gets an apostrophe before whatever a spreadsheet could run as a formula."""
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()
    if not isinstance(cell, str):
        return str(cell + 0)  # Adding 0 turns -0.0 into 0.0.
    text = _FORMULA.sub("'", cell)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
