"""The numbers in a table's columns, all under one decimal mark."""

import math
from collections.abc import Collection, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from recourse_formats.tables.numerals import readings, without_percent
from recourse_formats.tables.sheet import Cell, Row
from recourse_formats.tables.table import Table
from recourse_schemas.messages import listing, show

DASHES = "-", "\u2013", "\u2014"
_BLANKS = {"", *DASHES, "n/a", "na", "none", "no limit", "unlimited"}


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or says that nothing applies."""
    return isinstance(cell, str) and cell.lower() in _BLANKS


def glance(table: Table, columns: Sequence[int]) -> NDArray[np.float64]:
    """Rows by columns, with NaN where there is no number. It finds no fault, as rows may yet be skipped."""
    texts = _texts(table, columns)
    proved = (next(iter(found)) for text in texts if len(found := _readings(text)) == 1)
    evident = next(proved, "comma" if table.sheet.delimiter == ";" else "point")
    mark = table.reading.decimal or evident
    return _matrix(table, columns, {text: _readings(text).get(mark, math.nan) for text in texts})


def read_numbers(
    table: Table, columns: Sequence[int], *, optional: Collection[int] = (), shares: Collection[int] = ()
) -> NDArray[np.float64]:
    """Rows by columns, with a fault and NaN for each bad cell.

    A blank cell of an `optional` column is NaN too. In the columns `shares`, "20%" is read as 20.
    """
    worded: dict[str, None] = {}
    for row in table.rows:
        for column in columns:
            cell = row.cell(column)
            if not isinstance(cell, str) or readings(cell):
                continue
            if column in optional and is_blank(cell):
                worded |= {cell: None} if cell[:1].isalpha() else {}
            elif cell == "":
                table.fault_empty(row, column)
            elif column not in shares or not _readings(cell):
                remedy = "Give the amount itself, not a share." if "%" in cell else "Write a plain number."
                table.fault(f"{show(cell)} under {table.title(column)} is not a number. {remedy}", row)
    if worded:
        table.note(f"cells that say {listing(worded)} were read as empty.")
    texts = {text: row for text, row in _texts(table, columns).items() if _readings(text)}
    mark = _decimal_mark(table, texts)
    return _matrix(table, columns, {text: _readings(text).get(mark, math.nan) for text in texts})


def read_aside(table: Table, cell: Cell, row: Row) -> float:
    """A number that stands outside the table, under the table's decimal mark."""
    if not isinstance(cell, str):
        return cell
    found = readings(cell)
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    return found[_decimal_mark(table, {cell: row})]


def _readings(text: str) -> dict[str, float]:
    return readings(without_percent(text))


def _texts(table: Table, columns: Iterable[int]) -> dict[str, Row]:
    """Each distinct text in the columns, with its first row."""
    texts: dict[str, Row] = {}
    columns = list(columns)
    for row in table.rows:
        for cell in map(row.cell, columns):
            if isinstance(cell, str):
                texts.setdefault(cell, row)
    return texts


def _matrix(table: Table, columns: Sequence[int], values: dict[str, float]) -> NDArray[np.float64]:
    cells = (row.cell(column) for row in table.rows for column in columns)
    flat = np.fromiter(
        (values.get(cell, math.nan) if isinstance(cell, str) else cell for cell in cells), float
    )
    return flat.reshape(len(table.rows), len(columns))


def _decimal_mark(table: Table, texts: dict[str, Row]) -> str:
    """The mark that the user chose, or that the table's own numbers prove."""
    mark: str | None = table.reading.decimal
    reason = "the option `decimal` says"
    for text, row in texts.items():
        found = _readings(text)
        if len(found) == 1 and mark is None:
            mark, reason = next(iter(found)), f"{show(text)} in {table.sheet.place(row)} has"
        elif mark is not None and mark not in found:
            table.fault(
                f"{show(text)} does not fit a decimal {mark}, which {reason}. "
                "Use one decimal mark throughout.",
                row,
            )
    if mark is not None:
        return mark
    for text, row in texts.items():
        found = _readings(text)
        # A comma-separated file is the one kind whose points are decimal by convention.
        if found["point"] != found["comma"] and ("," in text or table.sheet.delimiter != ","):
            if mark := _mark_of_money(table):
                return mark
            table.fault(
                f"{show(text)} is ambiguous: "
                f"{show(found['point'])} with a decimal point, {show(found['comma'])} "
                "with a decimal comma. Give the option `decimal` as point or comma.",
                row,
            )
            break
    return "point"


def _mark_of_money(table: Table) -> str | None:
    """The one mark that the table's prices prove, also those that the problem does not use."""
    texts = _texts(table, table.meaning_any("revenue", "price", "cost", "shortage", "holding"))
    marks = {next(iter(found)) for text in texts if len(found := _readings(text)) == 1}
    return marks.pop() if len(marks) == 1 else None
