"""Whether tables plan stock over several periods, and which field each of their columns gives."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from recourse_formats.mapping import IGNORE, STOCK_FIELDS, fold
from recourse_formats.tables.asides import set_aside
from recourse_formats.tables.goods import DEMAND_FIELDS, Catalogue, drop_if_text, list_goods
from recourse_formats.tables.headers import NAME_MEANINGS, Meaning, meaning_of, stock_meaning_of, unit_of_time
from recourse_formats.tables.history_layout import item_in
from recourse_formats.tables.periods import is_period
from recourse_formats.tables.sheet import Row
from recourse_formats.tables.summaries import names_summary
from recourse_formats.tables.table import Table
from recourse_schemas.messages import listing

BY_PERIOD = "cost", "holding", "backlog", "maximum", "storage", "arriving", "capacity", *DEMAND_FIELDS
BY_ITEM = "stock", "lead_time", "usage"
_ONE_PERIOD = "shortage", "price", "late_cost"
_YEAR = re.compile(r"(?:19|20|21)[0-9]{2}")


@dataclass
class Part:
    """A table whose rows, or some of whose columns, stand for an item or a period."""

    table: Table
    item_columns: dict[int, str] = field(default_factory=dict)
    period_columns: dict[int, str] = field(default_factory=dict)

    def labels(self, field: str) -> list[str]:
        """The `name` or the `period` of each row. They are empty if the table has no such column."""
        column = self.table.column(field)
        return [""] * len(self.table.rows) if column is None else self.table.texts(column)

    def periods(self) -> list[str]:
        """Each label of a period, in the table's order."""
        return list(self.period_columns.values()) or [*filter(None, self.labels("period"))]


def asks_for_inventory(tables: list[Table]) -> bool:
    """Whether the mapping names a field that only an inventory has."""
    return any(table.meaning_any(*STOCK_FIELDS) for table in tables)


def suggests_inventory(tables: list[Table]) -> bool:
    """Whether there is a forecast by period, or a column such as a lead time and no price of a lost sale."""
    used = [table for table in tables if table.role != "ignore"]
    if any(map(_forecasts_by_period, used)):
        return True
    return has_stock_columns(used) and not any(table.meaning_any(*_ONE_PERIOD) for table in used)


def has_stock_columns(tables: list[Table]) -> bool:
    """Whether a heading speaks of stock that is carried from one period to the next."""
    meanings = (stock_meaning_of(table.headings[j]) for table in tables for j in table.free())
    return any(found and found.name in ("backlog", "lead_time", "storage") for found in meanings)


def _forecasts_by_period(table: Table) -> bool:
    if not (table.meaning_any("period") and table.meaning_any(*DEMAND_FIELDS, "min", "max")):
        return False
    # A list of items may be dated too, but it names each once.
    names = [set(filter(None, table.texts(j))) for j in table.meaning_any(*NAME_MEANINGS)]
    return all(3 * len(distinct) <= 2 * len(table.rows) for distinct in names)


def lay_out_parts(tables: list[Table]) -> tuple[list[Part], Catalogue]:
    """The tables with their columns assigned, and the items of the first that names any."""
    parts = [Part(table) for table in tables if table.role != "ignore"]
    catalogues = [_assign(part) for part in parts]
    costed = [
        found for part, found in zip(parts, catalogues, strict=True) if "cost" in part.table.fields.values()
    ]
    catalogue = next((found for found in [*costed, *catalogues] if found.names), Catalogue([]))
    for part in parts:
        if part.table.column("period") is not None and part.table.column("name") is None:
            _assign_item_columns(part, catalogue)
            _keep_data(part.table)
        _join_years(part.table)
    return parts, catalogue


def _assign(part: Part) -> Catalogue:
    table = part.table
    for j, heading in enumerate(table.headings):
        if not table.is_chosen(j):
            table.meanings[j] = stock_meaning_of(heading) or table.meanings[j]
    for name in (*BY_PERIOD, *BY_ITEM):
        table.assign(name)
    _assign_shortage(table)
    drop_if_text(table, ("stock", "usage"))
    named, dated = table.meaning_any(*NAME_MEANINGS), table.meaning_any("period")
    across = [j for j in table.free() if is_period(table.headings[j]) and table.holds_numbers(j)]
    if len(across) > 1:
        part.period_columns = {j: table.headings[j] for j in across}
        _assign_block(table, across)
        if not named and dated:
            return Catalogue([])
    elif dated and not (named and _lists_items_once(table, named[0])):
        # Beside a year or a month, the week tells the periods apart.
        ranks = {j: (table.is_chosen(j), not _is_year(table, j), len(set(table.texts(j)))) for j in dated}
        table.fields[max(dated, key=ranks.__getitem__)] = "period"
        return _list_repeated(table, named) if named else Catalogue([])
    return list_goods(table, ()) if table.fields else Catalogue([])


def _lists_items_once(table: Table, column: int) -> bool:
    """Whether a table of costs is only dated, as by the day of its last change."""
    names = table.texts(column)
    return len(set(names)) == len(names) > 1 and all(names) and table.column("cost") is not None


def _assign_shortage(table: Table) -> None:
    if table.column("backlog") is not None or (column := table.assign("backlog", "shortage")) is None:
        return
    if "lost" in table.headings[column].casefold() and not table.is_chosen(column):
        table.fault(
            f"{table.title(column)} prices a lost sale, but over several periods unmet demand stays owed. "
            "Map the column to `backlog` to pay it in each period until the unit is delivered, or to "
            "`ignore` to allow no shortage."
        )
    table.note(f"{table.title(column)} was read as `backlog`: it is paid in each period that a unit is owed.")


def _assign_block(table: Table, columns: list[int]) -> None:
    """Columns of periods or items hold the forecast, unless they fill a sheet that has a field's name."""
    name = table.sheet.title or PurePosixPath(table.sheet.source.name).name.partition(".")[0]
    found: Meaning | None = stock_meaning_of(name) or meaning_of(name)
    is_alone = set(table.fields.values()) <= {"period"}
    given = found.name if found and found.name in BY_PERIOD and is_alone else "nominal"
    table.fields |= dict.fromkeys(columns, given)
    table.note(f"the columns {table.title(columns[0])} to {table.title(columns[-1])} were read as `{given}`.")


def _assign_item_columns(part: Part, catalogue: Catalogue) -> None:
    table = part.table
    for j, heading in enumerate(table.headings):
        if j not in table.fields and (name := item_in(heading, table.sheet, catalogue, table.reading)):
            part.item_columns[j] = name
    if part.item_columns:
        _assign_block(table, list(part.item_columns))


def _is_year(table: Table, column: int) -> bool:
    return unit_of_time(table.headings[column]) == "year" and all(
        _YEAR.fullmatch(text) for text in table.texts(column) if text
    )


def _join_years(table: Table) -> None:
    """Over several years, a week or a month needs its year to be told apart and put in order."""
    column = table.column("period")
    candidates = (j for j in table.free() if table.meaning(j) != IGNORE and _is_year(table, j))
    if column is None or (years := next(candidates, None)) is None:
        return
    labels = table.texts(column)
    if len(set(filter(None, table.texts(years)))) < 2 or any(map(_YEAR.search, labels)):
        return
    year = ""
    for k, (row, text, label) in enumerate(zip(table.rows, table.texts(years), labels, strict=True)):
        # A merged cell names its year only once.
        if not (year := text or year):
            table.fault_empty(row, years)
        table.rows[k] = _with_cell(row, column, f"{year} {label}")
    table.fields[years] = "period"


def _list_repeated(table: Table, named: list[int]) -> Catalogue:
    """The items of a table with a row for each item and period. A merged cell names its item only once."""
    column = named[0]
    table.fields |= dict.fromkeys(named, "alias") | {column: "name"}
    _keep_data(table)
    name, filled = "", False
    for k, (row, text) in enumerate(zip(table.rows, table.texts(column), strict=True)):
        if not (name := text or name):
            table.fault_empty(row, column)
        elif not text:
            table.rows[k], filled = _with_cell(row, column, name), True
    if filled:
        table.note(f"an empty cell under {table.title(column)} was read as the item above it.")
    _join_spellings(table, column)
    names = table.texts(column)
    return Catalogue(names, (pair for j in named[1:] for pair in zip(table.texts(j), names, strict=True)))


def _join_spellings(table: Table, column: int) -> None:
    """`Tea` and `tea` are one item, unless both have a row for the same period."""
    names = table.texts(column)
    periods: dict[str, set[str]] = defaultdict(set)
    for name, period in zip(names, table.texts(table.column("period") or 0), strict=True):
        periods[name].add(period)
    alike: dict[str, list[str]] = defaultdict(list)
    for name in sorted(periods, key=lambda name: -len(periods[name])):
        alike[fold(name)].append(name)
    usual = {
        name: group[0]
        for group in alike.values()
        if sum(len(periods[name]) for name in group) == len({p for name in group for p in periods[name]})
        for name in group[1:]
    }
    for k, name in enumerate(names):
        if name in usual:
            table.rows[k] = _with_cell(table.rows[k], column, usual[name])
    if usual:
        table.note(f"other spellings of an item were read as that item: {listing(usual, 5)}.")


def _with_cell(row: Row, column: int, text: str) -> Row:
    width = max(len(row.cells), column + 1)
    return Row(row.number, [text if j == column else row.cell(j) for j in range(width)])


def _keep_data(table: Table) -> None:
    """Skip the remarks and totals of a table with a column of periods."""
    keys = [j for j, name in table.fields.items() if name in ("name", "period")]
    numeric = [j for j, name in table.fields.items() if name not in ("name", "alias", "period")]
    if not (numeric := numeric + table.meaning_any("demand", "sales", "min", "max")):
        return
    set_aside(table, numeric)
    labels = zip(*map(table.texts, keys), strict=True)
    totals = [k for k, texts in enumerate(labels) if any(map(names_summary, texts))]
    table.skip(dict.fromkeys(totals, "is labelled as a summary"))
    period = table.column("period") or 0
    for row in table.rows:
        if row.cell(period) == "":
            table.fault_empty(row, period)
