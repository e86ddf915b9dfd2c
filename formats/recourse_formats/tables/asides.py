"""What stands in a sheet besides its data: titles, footnotes, remarks in the margin, and a budget."""

import re
from collections.abc import Sequence

from recourse_formats.mapping import fold
from recourse_formats.tables.headers import is_money, meaning_of, meanings_in
from recourse_formats.tables.numbers import is_blank, read_aside
from recourse_formats.tables.numerals import ends_of, is_number, readings
from recourse_formats.tables.sheet import Cell, Row, as_text
from recourse_formats.tables.table import Table
from recourse_schemas.messages import listing, show

_FOOTNOTE = re.compile(r"[*†#]|\(?\d\) |(?i:notes?|nb|sources?|generated|exported|printed|page|updated)\b")
_AMOUNT_IN_TEXT = re.compile(r"(.*?[^\W\d][\s)\]]*?)(\s*[:=]\s*|\s+is\s+|\s+of\s+|\s+)([^\s:=]{0,4} ?\d.*)")
_BUDGET = re.compile(r"budget|spending limit", re.IGNORECASE)
_MAX_LENGTH = 100


def set_aside(table: Table, numeric: Sequence[int]) -> None:
    """Move all but the rows of data out of `table.rows`. Their numbers are in the columns `numeric`."""
    header = [fold(text) for text in table.headings]
    is_data = [any(_is_value(row.cell(j)) for j in numeric) for row in table.rows]
    end = next((k for k in range(1, len(is_data)) if _starts_another_table(table, k, numeric)), len(is_data))
    last = end
    while end and (not is_data[end - 1] or _is_footnote(table, end - 1, numeric)):
        end -= 1
    reasons = {}
    for k, row in enumerate(table.rows):
        if _states_budget(row) and len(row.filled()) <= 3 and len(row.filled()) < len(table.fields):
            reasons[k] = ""
        elif k >= last:
            reasons[k] = "belongs to another table, under this one"
        elif k >= end > 0:
            reasons[k] = "is a remark or holds no numbers"
        elif is_data[k]:
            continue
        elif (
            sum(fold(as_text(cell)) == text != "" for cell, text in zip(row.cells, header, strict=False)) > 1
        ):
            reasons[k] = "repeats the header"
        elif len(row.filled()) == 1 or _is_closed(table, row, numeric):
            reasons[k] = "is a remark or holds no numbers"
    table.asides += [table.rows[k] for k, reason in reasons.items() if not reason]
    budgets = {table.rows[k].number for k, reason in reasons.items() if not reason}
    table.skip({k: reason for k, reason in reasons.items() if reason})
    table.rows = [row for row in table.rows if row.number not in budgets]
    _trim_margin(table)


def _is_value(cell: Cell) -> bool:
    return is_number(cell) or ends_of(as_text(cell)) is not None


def _starts_another_table(table: Table, position: int, numeric: Sequence[int]) -> bool:
    """Whether a row after a gap is a header of other columns."""
    row = table.rows[position]
    if row.number <= table.rows[max(position - 2, 0)].number + min(position, 2):
        return False
    words = {as_text(cell) for j in numeric if not is_blank(cell := row.cell(j))}
    same = meanings_in([row.cell(j) for j in numeric]) & {table.meaning(j) for j in numeric}
    if len(words) < 2 or same or any(map(_is_value, row.cells)) or position + 1 == len(table.rows):
        return False
    return words.isdisjoint(table.headings) and any(map(_is_value, table.rows[position + 1].cells))


def _is_closed(table: Table, row: Row, numeric: Sequence[int]) -> bool:
    """Whether a period has a word such as "closed" in place of its numbers, or nothing."""
    words = {fold(as_text(cell)) for j in numeric if not is_blank(cell := row.cell(j))}
    return table.role == "history" and "name" not in table.fields.values() and len(words) <= 1


def _is_footnote(table: Table, position: int, numeric: Sequence[int]) -> bool:
    """Whether a last row is a sentence whose commas have put a number under a heading."""
    row = table.rows[position]
    first = as_text(row.filled()[0])
    if is_number(first) or all(_is_value(row.cell(j)) for j in numeric):
        return False
    apart = position > 0 and row.number > table.rows[position - 1].number + 1
    return _FOOTNOTE.match(first) is not None or (apart and len(row.filled()) <= 2 < len(numeric))


def _trim_margin(table: Table) -> None:
    """Cells beyond the header are remarks, unless they show that a stray delimiter has shifted the row."""
    if not table.rows:
        return
    width = 1 + max(j for j, heading in enumerate(table.headings) if heading or j in table.fields)
    usual = max(len(table.headings), min(len(row.cells) for row in table.rows))
    for row in table.rows:
        if len(row.cells) <= width:
            continue
        stray = Row(row.number, row.cells[width:])
        spilt = table.sheet.delimiter == "," and len(row.cells) > usual and width - 1 not in table.fields
        if table.sheet.delimiter and not table.sheet.transposed and (spilt or is_number(stray.cells[0])):
            cells = ": " + listing(map(as_text, stray.filled()), 3) if stray.filled() else ""
            table.fault(
                f"The row has more cells than the header's {width}{cells}. "
                "Name the extra column, or put quotes around a name or number that holds the delimiter.",
                row,
            )
        elif stray.filled():
            table.asides.append(stray)


def _is_budget_label(cell: Cell) -> bool:
    meaning = meaning_of(cell)
    return meaning is not None and meaning.name == "budget"


def _states_budget(row: Row) -> Cell | None:
    """The amount in "Budget | 250" or "Budget: 250 EUR". "Budget 2025" is a title."""
    if not any(isinstance(cell, str) and _BUDGET.search(cell) for cell in row.cells):
        return None
    cells = [cell for cell in row.filled() if not (isinstance(cell, str) and _is_currency(cell))]
    for cell, following in zip(cells, [*cells[1:], ""], strict=True):
        if _is_budget_label(cell) and (not isinstance(following, str) or readings(following)):
            return following
        match = _AMOUNT_IN_TEXT.fullmatch(cell) if isinstance(cell, str) and len(cell) < _MAX_LENGTH else None
        if not (match and _is_budget_label(match[1]) and readings(match[3])):
            continue
        # An unquoted "Budget: 1,250" is cut in two.
        if (match[2].strip() or is_money(match[3])) and not re.match(r"\d", as_text(following)):
            return match[3]
    return None


def _is_currency(text: str) -> bool:
    return len(text) <= 3 and is_money(text) and not readings(text)


def budgets_in(table: Table, rows: Sequence[Row]) -> list[tuple[float, Row]]:
    """The budgets that these rows state. A label may also stand above its amount."""
    found = []
    for row, below in zip(rows, [*rows[1:], Row(0, [])], strict=False):
        amount = _states_budget(row)
        if amount is None and below.number == row.number + 1:
            under = (below.cell(j) for j, cell in enumerate(row.cells) if _is_budget_label(cell))
            amount = next((cell for cell in under if not isinstance(cell, str) or readings(cell)), None)
        if amount is None:
            continue
        following = row.cell(row.cells.index(amount) + 1) if amount in row.cells else ""
        if table.sheet.delimiter == "," and re.fullmatch(r"\d{3}(?:\.\d+)?", as_text(following)):
            table.fault(f"The budget in {show(row.text())} is cut by a comma. Write it without one.", row)
        found.append((read_aside(table, amount, row), row))
    return found


def note_asides(table: Table, used: Sequence[Row] = ()) -> None:
    """Quote what stands outside the table, if it holds a number or may speak of a budget."""
    rows = [
        row
        for row in table.asides
        if row not in used and (any(map(is_number, row.cells)) or _speaks_of_an_amount(row.text()))
    ]
    if rows:
        table.note(f"what stands outside the table was not used: {table.places(rows)}.")


def _speaks_of_an_amount(text: str) -> bool:
    marked = is_money(text) or _BUDGET.search(text) or re.search(r"[:=] ?\d|\d ?%|\b000s?\b", text)
    return bool(marked) and re.search(r"\d", text) is not None
