"""Which sheet is which table, and the problem that they make together."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from recourse_formats.mapping import ITEM_FIELDS, fold
from recourse_formats.report import Spread
from recourse_formats.source import Reading
from recourse_formats.tables.demand import given_fields, has_ends, spread_of
from recourse_formats.tables.goods import Catalogue, Record
from recourse_formats.tables.headers import NAME_MEANINGS
from recourse_formats.tables.history import History, read_history
from recourse_formats.tables.history_layout import history_table
from recourse_formats.tables.inventory import read_inventory
from recourse_formats.tables.inventory_layout import asks_for_inventory, has_stock_columns, suggests_inventory
from recourse_formats.tables.layout import has_costs, is_till_export
from recourse_formats.tables.newsvendor import list_items, newsvendor_problem, read_items
from recourse_formats.tables.periods import is_period
from recourse_formats.tables.production import (
    complete_production,
    list_production,
    read_production,
    tell_apart,
)
from recourse_formats.tables.sheet import Row
from recourse_formats.tables.table import Table
from recourse_schemas.errors import Refusal, refusal
from recourse_schemas.messages import listing

_EXPECTED = (
    "An item table has the columns name, cost, shortage, holding, nominal and deviation; a price can replace "
    "shortage and holding. Production needs two tables, of materials and of products, with name, cost, "
    "late_cost and holding. A demand history goes with either, and has one column per item, or the columns "
    "period, item and demand. An inventory has the columns item, period, forecast, deviation, cost, holding "
    "and backlog. Rename the columns, or map them."
)


@dataclass(frozen=True)
class Assembly:
    """A problem without its set, and what its demand came from. `forecasts` are the tables' own.

    With `has_ends` the tables give the least and the most demand, which cannot be a standard deviation.
    """

    problem: Record
    history: History | None
    spread: Spread
    forecasts: dict[str, float]
    has_ends: bool


def assemble(tables: list[Table], reading: Reading) -> Assembly:
    """The problem of these tables. `tables` is left as each was read, also after a refusal."""
    suggested = suggests_inventory(tables)
    if asks_for_inventory(tables) or (suggested and not _fit_one_period(tables, reading)):
        problem, spread = read_inventory(tables, reading)
        return Assembly(problem, None, spread, {}, has_ends(tables))
    stocked = suggested or has_stock_columns(tables)
    assembly = _one_period(tables, reading)
    if stocked and assembly.problem["kind"] == "newsvendor" and (suggested or assembly.history):
        reading.notes.append(
            "The tables were read as an order for a single period. To plan their periods one after another, "
            "map the cost of a unit that is owed to `backlog`, or the lead time to `lead_time`."
        )
    return assembly


def _fit_one_period(tables: list[Table], reading: Reading) -> bool:
    """Whether the tables make a problem of one period as they stand, which they then remain."""
    trial = replace(reading, notes=[], faults=[])
    copies = [table.copy(trial) for table in tables]
    try:
        _one_period(copies, trial)
    except Refusal:
        return False
    return not trial.faults


def _one_period(tables: list[Table], reading: Reading) -> Assembly:
    costed = [table for table in tables if has_costs(table)]
    if not costed:
        costed = [table for table in tables if table.role == "items"][:1]
    if not costed or not has_costs(costed[0]):
        costed = _items_of_till(tables) or costed
    if not costed:
        raise _no_table(tables)
    items = [table for table in costed if table.role == "items"]
    return _newsvendor(tables, items[0], reading) if items else _production(tables, costed, reading)


def _items_of_till(tables: list[Table]) -> list[Table]:
    """A till export that gives each item one cost throughout is its own price list."""
    till = next(
        (t for t in tables if t.role == "unknown" and t.meaning_any("cost") and is_till_export(t)), None
    )
    if till is None:
        return []
    named, cost = till.meaning_any(*NAME_MEANINGS)[0], till.meaning_any("cost")[0]
    kept = [named, cost, *till.meaning_any("price", "salvage", "shortage", "holding")]
    last = {
        fold(name): row
        for name, row in zip(till.texts(named), till.rows, strict=True)
        if row.cell(cost) != ""
    }
    if len({tuple(map(row.cell, kept)) for row in till.rows if row.cell(cost) != ""}) > len(last):
        remedy = "Send a price list too, as they may be the totals of each line."
        raise till.sheet.refuse(
            f"The costs or prices of an item differ from row to row. {remedy}", till.header
        )
    till.note("its own columns gave the costs and prices.")
    return [_part_of(till, kept, sorted(last.values()))]


def _part_of(table: Table, columns: Collection[int], rows: list[Row]) -> Table:
    """Some columns and rows of a table, each in its old place, as a table of items."""
    kept = [
        Row(row.number, [cell if j in columns else "" for j, cell in enumerate(row.cells)])
        for row in [table.header, *rows]
    ]
    return Table(replace(table.sheet, rows=kept), kept[0], table.reading, "items")


def _no_table(tables: list[Table]) -> Refusal:
    first = next((table for table in tables if table.role != "ignore"), None)
    if first is None:
        return refusal("/files", f"There is no table of items or products in the files. {_EXPECTED}")
    found = listing(filter(None, first.headings))
    return first.sheet.refuse(
        f"No header of a table of costs was found; this row has {found}. {_EXPECTED}", first.header
    )


def _newsvendor(tables: list[Table], main: Table, reading: Reading) -> Assembly:
    _refuse_extra(main, [table for table in tables if table.role in ("products", "uses")])
    catalogue = list_items(main)
    if not catalogue.names:
        reading.stop_at_faults()
    histories = _histories(tables, [main], catalogue) or _history_beside(main, tables, catalogue)
    if main not in tables:
        for history_part in histories:
            history_part.fields = main.fields | history_part.fields
    parts = [main]
    for table in tables:
        if table.role == "items" and table is not main:
            _add_part(table, parts, catalogue)
    unknown = [table for table in tables if table.role == "unknown"]
    strays = _pass_over(unknown, catalogue)
    items = read_items(parts, catalogue, bool(histories) or strays)
    history, forecasts = _read_history(histories, catalogue, reading), _forecasts(items)
    problem = newsvendor_problem(parts, unknown, items, history)
    return Assembly(problem, history, spread_of(parts), forecasts, has_ends(parts))


def _add_part(table: Table, parts: list[Table], catalogue: Catalogue) -> None:
    """Take a second item table if it only adds columns. A worksheet that does not is passed over."""
    reading = table.reading
    table.reading = trial = replace(reading, notes=[], faults=[])
    names = list_items(table).names
    table.reading = reading
    adds = given_fields([table]).isdisjoint(given_fields(parts))
    if adds and any(map(catalogue.find, names)):
        parts.append(table)
        reading.notes.extend(trial.notes)
        reading.faults.extend(trial.faults)
    elif table.sheet.title and len(table.meaning_any(*ITEM_FIELDS[2:])) < 3:
        table.role, table.fields = "unknown", {}
    else:
        _refuse_extra(parts[0], [table])


def _production(tables: list[Table], goods: list[Table], reading: Reading) -> Assembly:
    if len(goods) == 1:
        raise goods[0].sheet.refuse("Production needs a table of materials and one of products. Send both.")
    uses = [table for table in tables if table.role == "uses"]
    _refuse_extra(goods[0], [*goods[2:], *uses[1:]])
    materials, products = tell_apart(goods[0], goods[1])
    stock, catalogue = list_production(materials, products)
    if not (stock.names and catalogue.names):
        reading.stop_at_faults()
    histories = _histories(tables, [*goods, *uses], catalogue)
    strays = _pass_over([table for table in tables if table.role in ("unknown", "items")], catalogue)
    problem = read_production(
        materials, products, uses[0] if uses else None, stock, bool(histories) or strays
    )
    history, forecasts = _read_history(histories, catalogue, reading), _forecasts(problem["products"])
    complete_production(problem, [materials, products, *uses], history)
    return Assembly(problem, history, spread_of([products]), forecasts, has_ends([products]))


def _forecasts(records: list[Record]) -> dict[str, float]:
    return {record["name"]: record["nominal"] for record in records if "nominal" in record}


def _refuse_extra(kept: Table, extra: list[Table]) -> None:
    if extra:
        raise extra[0].sheet.refuse(
            f"This table does not fit into one problem with {kept.sheet.label}. "
            "Send one problem at a time, or map this table to `ignore`."
        )


def _histories(tables: list[Table], taken: list[Table], catalogue: Catalogue) -> list[Table]:
    """Put each history in the place of the table that it was first taken for."""
    for k, table in enumerate(tables):
        if table not in taken and table.role != "ignore":
            tables[k] = history_table(table, catalogue) or table
    return [table for table in tables if table.role == "history"]


def _history_beside(main: Table, tables: list[Table], catalogue: Catalogue) -> list[Table]:
    """An item table without a forecast may go on, to the right, with a column for each period."""
    periods = [j for j in main.free() if is_period(main.headings[j]) and main.holds_numbers(j)]
    if len(periods) < 2 or main.sheet.transposed or given_fields([main]) >= {"nominal", "deviation"}:
        return []
    history = history_table(_part_of(main, {main.column("name") or 0, *periods}, main.rows), catalogue)
    if history is None:
        return []
    main.fields |= dict.fromkeys(periods, "demand")
    return [history]


def _read_history(histories: list[Table], catalogue: Catalogue, reading: Reading) -> History | None:
    """The history, once every table has been checked and none has a fault."""
    history = read_history(histories, catalogue) if histories else None
    reading.stop_at_faults()
    return history


def _pass_over(tables: list[Table], catalogue: Catalogue) -> bool:
    """Note each worksheet of another purpose, and tell whether a file is left that was meant as a history."""
    for table in tables:
        if table.sheet.title:
            table.pass_over()
        else:
            table.fault(
                f"This is not a demand history. Give it a column for each of {listing(catalogue.names, 5)} "
                "and a row for each period, or the columns period, item and demand."
            )
    return not all(table.sheet.title for table in tables)
