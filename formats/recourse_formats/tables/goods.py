"""Tables with one row for each item, material or product."""

import math
from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from recourse_formats.mapping import fold
from recourse_formats.tables.asides import set_aside
from recourse_formats.tables.headers import NAME_MEANINGS, is_percentage, is_relative, loosely
from recourse_formats.tables.numbers import glance, is_blank, read_numbers
from recourse_formats.tables.numerals import ends_of, is_number, readings, without_percent
from recourse_formats.tables.sheet import Row, as_text
from recourse_formats.tables.summaries import find_summaries, names_summary
from recourse_formats.tables.table import Table
from recourse_schemas.messages import show

Record = dict[str, Any]
DEMAND_FIELDS = "nominal", "deviation", "std", "demand_min", "demand_max", "demand_range"
# The field that a percentage is a share of.
SHARE_OF = {"deviation": "nominal", "std": "nominal", "holding": "cost"}
_LABELS = "name", "alias", "demand", "period"


class Share(float):
    """A fraction of another field of its record."""


class Catalogue:
    """The names of the goods, and the other spellings and codes under which a second table may list them."""

    def __init__(self, names: list[str], aliases: Iterable[tuple[str, str]] = ()) -> None:
        self.names = list(dict.fromkeys(filter(None, names)))
        self._exact = set(self.names)
        own = [(name, name) for name in names]
        pairs = [(alias, name) for alias, name in aliases if alias]
        self._folded = _unambiguous(pairs, fold) | _unambiguous(own, fold)
        self._loose = _unambiguous([*own, *pairs], _loose_key)

    def find(self, label: str) -> str | None:
        """The good that a label stands for. An exact spelling wins."""
        if label in self._exact:
            return label
        return self._folded.get(fold(label)) or self._loose.get(_loose_key(label)) if label else None


def _loose_key(label: str) -> str:
    """A spreadsheet drops the zeros of the code 007. Between digits, punctuation counts: 1.5 is not 15."""
    if label.isdecimal():
        return label.lstrip("0")
    digits = sum(character.isdigit() for character in label)
    return fold(label) if digits > 1 or "+" in label else loosely(label).removesuffix("s")


def _unambiguous(pairs: list[tuple[str, str]], key: Callable[[str], str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for label, name in pairs:
        spelling = key(label)
        found[spelling] = name if found.get(spelling, name) == name else ""
    return {spelling: name for spelling, name in found.items() if spelling and name}


def list_goods(table: Table, fields: Iterable[str], meanings: Collection[str] = NAME_MEANINGS) -> Catalogue:
    """Assign the names and `fields` to columns, and keep only the rows of goods."""
    for field in fields:
        table.assign(field)
    labels = table.meaning_any(*meanings)
    numeric = [j for j in table.free() if j not in labels and table.holds_numbers(j)]
    column = _assign_names(table, meanings)
    if column is None:
        table.fault_missing("name")
        return Catalogue([])
    numeric = [j for j in table.fields if j != column] + [j for j in numeric if table.meaning(j)]
    set_aside(table, numeric)
    unfilled = [
        k for k, row in enumerate(table.rows) if row.cell(column) == "" and _is_unfilled(row, numeric)
    ]
    table.skip(dict.fromkeys(unfilled, "has no name and only zeros"))
    _skip_summaries(table, column, [j for j in numeric if table.fields.get(j) != "budget"])
    if not table.rows:
        table.fault("There are no rows under this header. Add the data.")
    names, first = table.texts(column), dict[str, Row]()
    for name, row in zip(names, table.rows, strict=True):
        if not name:
            table.fault_empty(row, column)
        elif first.setdefault(name, row) is not row:
            table.fault(f"{show(name)} is a duplicate of {table.sheet.place(first[name])}. Rename one.", row)
    others = [j for j in [*labels, *table.meaning_any("alias")] if j != column]
    table.fields |= dict.fromkeys(others, "alias")
    aliases = (pair for j in others for pair in zip(table.texts(j), names, strict=True))
    return Catalogue(names, aliases)


def _is_unfilled(row: Row, numeric: list[int]) -> bool:
    """Whether a row is an unused one of a template, whose formulas give 0."""
    return all(is_blank(row.cell(j)) or 0 in readings(as_text(row.cell(j))).values() for j in numeric)


def _assign_names(table: Table, meanings: Collection[str]) -> int | None:
    """The column with the surest heading and no repeats. Without such a heading, the first of text."""
    headed = table.meaning_any(*meanings)
    candidates = headed or [j for j in table.free() if table.samples(j) and not table.holds_numbers(j)][:1]
    if not candidates:
        return None
    distinct = (j for j in candidates if table.is_chosen(j) or _is_distinct(table, j))
    column = next(distinct, candidates[0])
    if not headed:
        table.note(f"the column {table.title(column)} was taken for the names.")
    table.fields[column] = "name"
    return column


def _is_distinct(table: Table, column: int) -> bool:
    cells = table.samples(column)
    return 0 < len(set(cells)) == len(cells)


def _skip_summaries(table: Table, column: int, numeric: list[int]) -> None:
    names = table.texts(column)
    others = [j for j in range(len(table.headings)) if j not in numeric]
    # The word "Total" may stand in the column of codes or categories.
    labels = [
        name or " ".join(filter(None, (as_text(row.cell(j)) for j in others)))
        for name, row in zip(names, table.rows, strict=True)
    ]
    sure = [names_summary(label) for label in labels]
    table.skip(find_summaries(labels, glance(table, numeric), sure=sure, suspect=[True] * len(labels)))


def drop_if_text(table: Table, fields: Collection[str]) -> None:
    """Leave a column unread that was guessed to give one of `fields`, but has no numbers: "In stock: yes"."""
    for column, field in list(table.fields.items()):
        cells = [row.cell(column) for row in table.rows] if field in fields else None
        if cells is not None and not table.is_chosen(column) and not any(map(is_number, cells)):
            del table.fields[column]


def read_records(table: Table, optional: Collection[str] = ()) -> list[Record]:
    """One record for each row, with every assigned field. A blank cell of an `optional` one is left out."""
    columns = read_columns(table, optional)
    records: list[Record] = [{"name": name} for name in table.texts(table.column("name") or 0)]
    for _, field, numbers in columns:
        for record, number in zip(records, numbers, strict=True):
            if not math.isnan(number):
                record[field] = number
    return records


def read_columns(table: Table, optional: Collection[str]) -> list[tuple[int, str, list[float]]]:
    """Each column of numbers with its field. A bad cell is NaN, and so is a blank one."""
    fields = {j: field for j, field in table.fields.items() if field not in _LABELS}
    fields |= _split_ranges(table)
    columns = [j for j, field in fields.items() if field != "demand_range"]
    shares = [j for j in columns if fields[j] in SHARE_OF]
    blank = [j for j in columns if fields[j] in optional]
    values = read_numbers(table, columns, optional=blank, shares=shares)
    return [
        (j, fields[j], _with_shares(table, j, fields[j], numbers))
        for j, numbers in zip(columns, values.T, strict=True)
    ]


def _split_ranges(table: Table) -> dict[int, str]:
    """Put the two numbers of each cell such as "150-210" or "180 ± 30" into columns of their own."""
    column = table.column("demand_range")
    if column is None:
        return {}
    width = len(table.headings)
    centred = ["±" in text or "+" in text for text in table.texts(column)]
    for k, row in enumerate(table.rows):
        ends = ends_of(as_text(row.cell(column)))
        if ends is None or centred[k] != centred[0]:
            table.fault(
                f"{show(row.cell(column))} under {table.title(column)} is not a range. Write all as "
                "150-210, or all as 180 ± 30. If it is the most that demand moves either way, map the "
                "column to `deviation`.",
                row,
            )
        table.rows[k] = Row(row.number, [*map(row.cell, range(width)), *(ends or (0.0, 0.0))])
    fields = ("nominal", "deviation") if any(centred[:1]) else ("demand_min", "demand_max")
    return dict(enumerate(fields, width))


def _with_shares(table: Table, column: int, field: str, numbers: NDArray[np.float64]) -> list[float]:
    """The column's numbers, with each percentage as a `Share`."""
    heading = table.headings[column] if column < len(table.headings) else ""
    marked = [without_percent(text) != text for text in table.texts(column)]
    in_percent, relative = is_percentage(heading), field == "std" and is_relative(heading)
    if in_percent and field not in SHARE_OF:
        table.fault(f"The column {show(heading)} gives percentages. Give the amounts themselves.")
    bare = np.nan_to_num(numbers[np.logical_not(marked)])
    if in_percent and bare.size and 0 < bare.max() < 1:
        table.fault(
            f"{show(bare.max())} under {show(heading)} may mean {show(bare.max())}% or "
            f"{100 * bare.max():g}%. Write the % sign in each cell."
        )
    if field in SHARE_OF and heading and (in_percent or relative or any(marked)):
        table.note(f"the percentages under {table.title(column)} were read as shares of `{SHARE_OF[field]}`.")
    return [
        Share(number / 100) if mark or in_percent else Share(number) if relative else number
        for number, mark in zip(numbers.tolist(), marked, strict=True)
    ]


def resolve_shares(record: Record) -> None:
    """Turn each share into an amount, once the field that it is a share of is known."""
    for field, base in SHARE_OF.items():
        if isinstance(record.get(field), Share):
            record[field] = float(f"{record[field] * abs(record[base]):.15g}")


def is_filled(table: Table, column: int) -> bool:
    """Whether any cell of the column says something."""
    return not all(is_blank(row.cell(column)) for row in table.rows)
