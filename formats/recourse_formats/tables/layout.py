"""Where a sheet's header is, and what kind of table it starts."""

from collections.abc import Iterator

from recourse_formats.mapping import fold
from recourse_formats.report import Role
from recourse_formats.source import Reading
from recourse_formats.tables.headers import NAME_MEANINGS, is_unit
from recourse_formats.tables.numerals import is_number
from recourse_formats.tables.sheet import Cell, Row, Sheet, as_text
from recourse_formats.tables.table import Table, chosen_or_guessed

HEADER_DEPTH = 100
_COSTS = {"cost", "pack_cost", "shortage", "holding", "late_cost"}
_DEMANDS = {"nominal", "deviation", "std", "demand_min", "demand_max", "demand_range"}
_DETAILS = {"price", "salvage", "stock", "minimum", "maximum", "pack"}
_MAX_TRANSPOSED_ROWS = 40


def lay_out(sheet: Sheet, reading: Reading) -> Table:
    """The sheet as the table that its header shows. A history is recognised later, by the items in it."""
    # A worksheet may be called like one of its columns, and then the name means the column.
    headings = {fold(as_text(cell)) for cell in _likely_header(sheet).cells}
    if reading.mapping.ignores(name for name in sheet.names if fold(name) not in headings):
        return Table(sheet, _likely_header(sheet), Reading(), "ignore")
    table = _by_header(sheet, reading)
    if (table is None or not has_costs(table)) and len(sheet.rows) <= _MAX_TRANSPOSED_ROWS:
        widest = max(len(row.filled()) for row in sheet.rows)
        start = next(
            k for k, row in enumerate(sheet.rows) if len(row.filled()) >= max(widest - 1, min(2, widest))
        )
        turned = _by_header(sheet.transpose(sheet.rows[start:]), reading)
        if turned and has_costs(turned) and turned.rows:
            turned.asides += sheet.rows[:start]
            return turned
    return table or Table(sheet, _likely_header(sheet), reading, "unknown")


def has_costs(table: Table) -> bool:
    """Whether the table can be the main one, to which others only add columns."""
    return table.role in ("items", "products") and bool(table.meaning_any(*_COSTS))


def _by_header(sheet: Sheet, reading: Reading) -> Table | None:
    """Of the headers that show a role, the one with the most known columns, and the first of those."""
    best, most = None, 0
    for header, last in _headers(sheet):
        meanings = {found.name for found in chosen_or_guessed(sheet, header.cells, reading) if found}
        # A row of settings such as "Cost | 5 | Holding | 1" is no header.
        if (role := _role(meanings)) and len(meanings) > most and not _has_settings(header):
            best, most = (header, role, last), len(meanings)
    if best is None:
        return None
    table = Table(sheet, best[0], reading, best[1], best[2])
    if table.role == "items" and is_till_export(table):
        table.role = "unknown"
    return table


def _has_settings(header: Row) -> bool:
    cells = header.filled()
    return all(map(is_number, cells[1::2]))


def _headers(sheet: Sheet) -> Iterator[tuple[Row, int]]:
    """Each row that may be the header, and each pair of rows, with the number of the last."""
    head = sheet.rows[:HEADER_DEPTH]
    for row, below in zip(head, [*head[1:], Row(0, [])], strict=True):
        stacked = len(row.filled()) > 1 and below.number == row.number + 1 and not _has_numbers(row, below)
        if not (stacked and _only_qualifies(row, below)):
            yield row, row.number
        if stacked:
            yield merged(row, below, spread=True), below.number
            yield merged(row, below, spread=False), below.number


def _has_numbers(*rows: Row) -> bool:
    return any(is_number(cell) and cell != "000" for row in rows for cell in row.cells)


def _only_qualifies(row: Row, below: Row) -> bool:
    """Whether the second row holds units, so that "Deviation" over "%" must be read as one heading."""
    first = next(j for j, cell in enumerate(row.cells) if cell != "")
    return is_unit(as_text(below.cell(first))) and len(below.filled()) <= len(row.filled())


def merged(row: Row, below: Row, *, spread: bool) -> Row:
    """Two rows of headings as one. With `spread`, a heading covers the empty cells to its right."""
    cells: list[Cell] = []
    group = ""
    for j in range(max(len(row.cells), len(below.cells))):
        upper, lower = as_text(row.cell(j)), as_text(below.cell(j))
        group = upper or (group if spread and lower else "")
        cells.append(f"{group} {lower}".strip())
    return Row(row.number, cells)


def _role(meanings: set[str]) -> Role | None:
    costs, named = meanings & _COSTS, not meanings.isdisjoint(NAME_MEANINGS)
    if len(costs) >= 2 or (costs and meanings & (_DEMANDS | {"price"})):
        # Which of two such tables lists the materials is settled when both are known.
        return "products" if "late_cost" in meanings and "shortage" not in meanings else "items"
    if "material" in meanings and ("product" in meanings or (named and meanings & {"amount", "demand"})):
        return "uses"
    return "items" if named and meanings & (_COSTS | _DEMANDS | _DETAILS) else None


def is_till_export(table: Table) -> bool:
    """A till export may have prices and costs too, but it is dated and lists an item many times."""
    names = table.meaning_any(*NAME_MEANINGS)
    if not names or not table.meaning_any("period", "time") or table.meaning_any("nominal", "deviation"):
        return False
    listed = [text for text in table.texts(names[0]) if text]
    return len(set(listed)) < len(listed)


def _likely_header(sheet: Sheet) -> Row:
    """The first row that is about as wide as the table."""
    head = sheet.rows[:HEADER_DEPTH]
    widths = sorted(len(row.filled()) for row in head)
    usual = widths[len(widths) // 2]
    return next(row for row in head if len(row.filled()) >= max(usual - 1, min(usual, 2)))
