"""A demand history: one column per item, or one row per period and item."""

from collections import defaultdict

from recourse_formats.source import Reading
from recourse_formats.tables.headers import NAME_FIELDS, fields_in, fold
from recourse_formats.tables.numerals import readings
from recourse_formats.tables.sheet import Sheet
from recourse_formats.tables.table import Table
from recourse_schemas.messages import listing, show, suggestion

History = dict[str, list[float]]
HEADER_DEPTH = 100


def history_table(sheet: Sheet, names: list[str], reading: Reading) -> Table | None:
    """The sheet as a history of these items, if it has the header of either layout."""
    wanted, head = {fold(name) for name in names}, sheet.rows[:HEADER_DEPTH]
    for start, row in enumerate(head):
        if _is_long(fields_in(row.cells)):
            return Table(sheet, start, reading)
    matches = [len(wanted.intersection(map(fold, row.cells))) for row in head]
    # One name alone may be a mention in a sheet of notes, but a file was sent on purpose.
    if max(matches, default=0) < (min(2, len(wanted)) if sheet.title else 1):
        return None
    start = matches.index(max(matches))
    # The name of an only item may also stand as the title.
    if (
        len(names) == 1
        and sum(cell != "" for cell in head[start].cells) == 1
        and any(matches[start + 1 : start + 2])
    ):
        start += 0 if readings(names[0]) else 1
    return Table(sheet, start, reading)


def read_history(table: Table, names: list[str]) -> History:
    """Each item's demand in each period, in the same order of periods."""
    history = _long(table, names) if _is_long(set(filter(None, table.fields))) else _wide(table, names)
    if len(history[names[0]]) < 2:
        raise table.sheet.refuse(
            "The history has only one period, which shows no variation. Give at least two."
        )
    return history


def _is_long(fields: set[str]) -> bool:
    return "demand" in fields and not fields.isdisjoint(NAME_FIELDS)


def _wide(table: Table, names: list[str]) -> History:
    folded = defaultdict(list)
    for column, heading in enumerate(table.headings):
        folded[fold(heading)].append(column)
    columns: dict[int, str] = {}
    for name in names:
        found = table.column_named(name, folded)
        if found is None or found in columns:
            others = set(table.headings).difference(names)
            hint = suggestion(name, sorted(others)).replace("Did you mean", "Is it")
            raise table.sheet.refuse(
                f"The history has no column for {show(name)}.{hint} Add one.", table.header
            )
        columns[found] = name
    labels = [j for j in range(len(table.headings)) if j not in columns]
    table.refuse_summaries(labels)
    # A row of totals often has no label at all.
    if dated := [j for j in labels if table.fields[j] == "period"]:
        table.texts(dated[-1])
    values = table.numbers(columns)
    if unread := [table.headings[j] for j in labels if table.headings[j] and table.fields[j] != "period"]:
        table.reading.notes.append(f"{table.sheet.label}: these columns name no item: {listing(unread)}.")
    return {name: values[column] for column, name in columns.items()}


def _long(table: Table, names: list[str]) -> History:
    table.need("period")
    # Year and week together make one period.
    when = [j for j, name in enumerate(table.fields) if name == "period"]
    table.refuse_summaries(when)
    periods = [" ".join(parts) for parts in zip(*map(table.texts, when), strict=True)]
    items, column = table.texts(table.need(*NAME_FIELDS)), table.need("demand")
    spelling = {fold(name): name for name in names} | {name: name for name in names}
    seen: dict[str, dict[str, float]] = {name: {} for name in names}
    others: dict[str, None] = {}
    for row, period, item, demand in zip(
        table.rows, periods, items, table.numbers([column])[column], strict=True
    ):
        name = spelling.get(item) or spelling.get(fold(item))
        if name is None:
            others[item] = None
        elif period in seen[name]:
            raise table.sheet.refuse(
                f"{show(item)} has a second row for {show(period)}. Sum them into one.", row
            )
        else:
            seen[name][period] = demand
    order = list(dict.fromkeys(periods))
    for name in names:
        if gaps := [period for period in order if period not in seen[name]]:
            hint = suggestion(name, others).replace("Did you mean", "Is it")
            raise table.sheet.refuse(
                f"{show(name)} has no row for {listing(gaps, 3)}.{hint} Add each, with 0 if "
                "there was no demand."
            )
    if others:
        table.reading.notes.append(
            f"{table.sheet.label}: the rows of other items were not used: {listing(others)}."
        )
    table.note_unread()
    return {name: [seen[name][period] for period in order] for name in names}
