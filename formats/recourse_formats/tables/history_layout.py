"""Which way a demand history runs, and where it names the items."""

from dataclasses import replace

from recourse_formats.mapping import named_in
from recourse_formats.source import Reading
from recourse_formats.tables.goods import Catalogue
from recourse_formats.tables.headers import (
    NAME_MEANINGS,
    is_money,
    meanings_in,
    without_quantity,
)
from recourse_formats.tables.history_columns import (
    QUANTITIES,
    assign_periods,
    assign_quantity,
    check_not_money,
)
from recourse_formats.tables.layout import HEADER_DEPTH, merged
from recourse_formats.tables.numerals import is_number
from recourse_formats.tables.periods import dates_of, is_period, without_time
from recourse_formats.tables.sheet import Row, Sheet, as_text
from recourse_formats.tables.table import Table, chosen_or_guessed
from recourse_schemas.errors import refusal
from recourse_schemas.messages import show, suggestion

_NAME_COLUMNS = 4


def item_in(heading: str, sheet: Sheet, catalogue: Catalogue, reading: Reading) -> str | None:
    """The item that a heading or a row's label names, by the user's mapping or by its spelling."""
    if (chosen := reading.mapping.field(sheet.names, heading)) is not None:
        return _chosen_item(chosen, catalogue)
    return catalogue.find(heading) or (
        None if is_number(heading) else catalogue.find(without_quantity(heading))
    )


def _chosen_item(field: str, catalogue: Catalogue) -> str | None:
    name = named_in(field, "demand")
    if name and catalogue.find(name) is None:
        hint = suggestion(name, catalogue.names)
        raise refusal("/mapping", f"The mapping gives {show(field)}, but there is no such item.{hint}")
    return catalogue.find(name or "")


def history_table(table: Table, catalogue: Catalogue) -> Table | None:
    """The table's sheet as a history of these items, with its columns assigned, if it is one."""
    sheet, reading = table.sheet, table.reading
    if sheet.transposed:
        return None
    found = _transposed(sheet, catalogue, reading)
    if found is None and table.role == "unknown":
        found = _long(table, catalogue) or _wide(sheet, catalogue, reading)
    if found and found.column("name") is None:
        check_not_money(found)
    return found


def _wide(sheet: Sheet, catalogue: Catalogue, reading: Reading) -> Table | None:
    """One column for each item."""
    head = sheet.rows[: 1 if sheet.transposed else HEADER_DEPTH]
    matches: list[int] = []
    for row in head:
        matches.append(len(set(_items_in(row, sheet, catalogue, reading).values())))
        if matches[-1] == len(catalogue.names) > 1:
            break
    # One name alone may be a mention in a sheet of notes, but a file was sent on purpose.
    if max(matches, default=0) < (min(2, len(catalogue.names)) if sheet.title else 1):
        return _only_item(sheet, catalogue, reading)
    start = matches.index(max(matches))
    # The name of an only item may also stand as the title.
    if len(head[start].filled()) == 1 and not is_number(head[start].filled()[0]):
        if any(matches[start + 1 : start + 2]):
            start += 1
        elif table := _only_item(sheet, catalogue, reading):
            return table
    header, last = head[start], 0
    if not sheet.transposed and (below := _subheadings(sheet, start)):
        header, last = merged(header, below, spread=True), below.number
    table = Table(sheet, header, reading, "history", last)
    items = _items_in(table.header, sheet, catalogue, reading)
    exact = {name for j, name in items.items() if table.is_chosen(j) or catalogue.find(table.headings[j])}
    for column, name in items.items():
        if name not in exact or table.is_chosen(column) or catalogue.find(table.headings[column]):
            table.fields[column] = f"demand[{name}]"
    assign_periods(table)
    return table


def _subheadings(sheet: Sheet, start: int) -> Row | None:
    """The row under the items, if it says what each column counts, as "Sold | Waste" does."""
    for below in sheet.rows[start + 1 : start + 2]:
        texts = [as_text(below.cell(j)) for j, cell in enumerate(sheet.rows[start].cells) if cell != ""]
        if not any(map(is_number, below.cells)) and (meanings_in([*texts]) or is_money(below.text())):
            return below
    return None


def _only_item(sheet: Sheet, catalogue: Catalogue, reading: Reading) -> Table | None:
    """The history of a single item need not name it."""
    header = _header_with(sheet, reading, QUANTITIES) if len(catalogue.names) == 1 else None
    if header is None:
        return None
    table = Table(sheet, header, reading, "history")
    if table.meaning_any(*NAME_MEANINGS):
        return None
    table.assign(f"demand[{catalogue.names[0]}]", *QUANTITIES)
    assign_periods(table)
    return table


def _items_in(row: Row, sheet: Sheet, catalogue: Catalogue, reading: Reading) -> dict[int, str]:
    items = {}
    for column, cell in enumerate(row.cells):
        chosen = reading.mapping.field(sheet.names, f"#{column + 1}")
        if chosen is not None:
            name = _chosen_item(chosen, catalogue)
        else:
            name = item_in(as_text(cell), sheet, catalogue, reading)
        if name is not None:
            items[column] = name
    return items


def _header_with(sheet: Sheet, reading: Reading, *groups: tuple[str, ...]) -> Row | None:
    """The first row that has a heading of each group."""
    for row in sheet.rows[:HEADER_DEPTH]:
        meanings = {found.name for found in chosen_or_guessed(sheet, row.cells, reading) if found}
        if all(meanings.intersection(group) for group in groups):
            return row
    return None


def _transposed(sheet: Sheet, catalogue: Catalogue, reading: Reading) -> Table | None:
    """One row for each item, under a header of periods. It is read as its transpose."""
    start = _header_of_periods(sheet, catalogue, reading)
    if start is None:
        return None
    turned = sheet.transpose(sheet.rows[start:])
    named = [len(_items_in(column, turned, catalogue, reading)) for column in turned.rows[:_NAME_COLUMNS]]
    # Codes such as 101 and 102 may head the columns of a history that runs down.
    if max(named) < max(1, len(_items_in(sheet.rows[start], sheet, catalogue, Reading()))):
        return None
    table = _wide(replace(turned, rows=turned.rows[named.index(max(named)) :]), catalogue, reading)
    if table is not None:
        table.fields = {j: field for j, field in table.fields.items() if j} | {0: "period"}
        table.asides += sheet.rows[:start]
    return table


def _header_of_periods(sheet: Sheet, catalogue: Catalogue, reading: Reading) -> int | None:
    """The last row of periods above the first item, unless the header of another layout comes first."""
    start = None
    for position, row in enumerate(sheet.rows[:HEADER_DEPTH]):
        labels, meanings = [as_text(cell) for cell in row.filled()], meanings_in(row.cells)
        if "period" in meanings and meanings.intersection(NAME_MEANINGS):
            return None
        if any(catalogue.find(label) for label in labels if not is_number(label)):
            return start if any(map(is_number, labels)) else None
        if start is not None and item_in(labels[0], sheet, catalogue, reading):
            return start
        if _is_period_row(labels) and (start is None or not any(map(is_number, labels))):
            start = position
    return start


def _is_period_row(labels: list[str]) -> bool:
    """Plain numbers head periods only if they count up, or else any row of demands would."""
    periods = [label for label in labels if without_time(label) and is_period(label)]
    words = [label for label in labels if not is_number(label) and not is_period(label)]
    if len(periods) < 2 or len(words) > len(periods) + 2:
        return False
    dates = dates_of(periods)
    if len(dates) == len(set(periods)) and not all(map(is_number, periods)):
        return True
    if len(dates) == len(periods) and list(map(dates.get, periods)) == sorted(dates.values()):
        return True
    numbers = [label for label in periods if is_number(label)]
    if 2 * len(numbers) < len(periods):
        return True
    counted = [int(label) for label in numbers if label.isdecimal() and len(label) < 10]
    return len(counted) == len(periods) and counted == list(range(counted[0], counted[0] + len(counted)))


def _long(guess: Table, catalogue: Catalogue) -> Table | None:
    """One row for each sale, or for each item in each period."""
    sheet, reading = guess.sheet, guess.reading
    header = _header_with(sheet, reading, NAME_MEANINGS, (*QUANTITIES, "period")) or guess.header
    table = Table(sheet, header, reading, "history")
    headed = table.meaning_any(*NAME_MEANINGS)
    if not table.meaning_any(*QUANTITIES) and len(_items_in(header, sheet, catalogue, reading)) > 0:
        return None
    chosen = [j for j in headed if table.is_chosen(j)]
    unheaded = [j for j in table.free() if not table.meaning(j) and not table.holds_numbers(j)]
    known = {
        j: len({item_in(text, sheet, catalogue, reading) for text in set(table.texts(j))} - {None})
        for j in chosen or [*headed, *unheaded]
        if chosen or not _numbers_the_rows(table, j)
    }
    column = max(known, key=known.__getitem__, default=None)
    if column is None or not (known[column] or (column in headed and table.meaning_any(*QUANTITIES))):
        return None
    table.fields[column] = "name"
    assign_periods(table)
    if sheet.title and table.column("period") is None:
        return None
    assign_quantity(table)
    return table


def _numbers_the_rows(table: Table, column: int) -> bool:
    """An item comes back in each period, so a column of numbers without repeats holds no codes of items."""
    cells = table.samples(column)
    return table.holds_numbers(column) and len(set(cells)) == len(cells) > 2
