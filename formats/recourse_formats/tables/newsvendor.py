"""The item tables of a newsvendor problem: one with the costs, and any that add columns to it."""

from recourse_formats.mapping import fold
from recourse_formats.tables.asides import budgets_in, note_asides
from recourse_formats.tables.demand import assign_demand, check_demand, complete_demand, given_fields
from recourse_formats.tables.goods import (
    DEMAND_FIELDS,
    Catalogue,
    Record,
    drop_if_text,
    list_goods,
    read_records,
)
from recourse_formats.tables.history import History
from recourse_formats.tables.sheet import Row
from recourse_formats.tables.table import MAX_HINTS, Table
from recourse_schemas.messages import listing, show, suggestion

_COSTS = "cost", "shortage", "holding"
_EXTRAS = "price", "salvage", "stock", "minimum", "maximum", "pack"
_ORDER = "name", *_COSTS, "nominal", "deviation", *_EXTRAS


def list_items(table: Table) -> Catalogue:
    """Assign the columns of an item table, and keep only the rows of items."""
    catalogue = list_goods(table, (*_COSTS, *DEMAND_FIELDS, *_EXTRAS, "budget"))
    drop_if_text(table, _EXTRAS)
    if table.column("cost") is None and table.column("pack") is not None:
        table.assign("pack_cost")
    return catalogue


def read_items(tables: list[Table], catalogue: Catalogue, has_history: bool) -> list[Record]:
    """The items as the tables give them, with a fault for each missing column and bad cell."""
    assign_demand(tables, has_history)
    for table in tables:
        _assign_limits(table)
    given = given_fields(tables)
    for field in _COSTS:
        stand_ins = {"cost": {"pack_cost"}, "shortage": {"price"}, "holding": {"price"}}[field]
        if field not in given and not given & stand_ins:
            tables[0].fault_missing(field, "" if field == "cost" else ", or one for the selling `price`")
    optional = {*_EXTRAS, "budget"} - ({"pack"} if "pack_cost" in given else set())
    if "price" in given:
        optional = optional | {"holding"} if "shortage" in given else (optional | {"holding"}) - {"price"}
    if has_history:
        optional |= {"nominal"}
    items = read_records(tables[0], optional)
    check_demand(tables[0], items)
    _check_limits(tables[0], items)
    for table in tables[1:]:
        _join(table, items, catalogue, optional)
    return items


def _assign_limits(table: Table) -> None:
    """A bare "Min" or "Max" limits the order, unless it gives the range of demand or is another statistic."""
    for field, meaning in (("minimum", "min"), ("maximum", "max")):
        spelt_out = field in map(fold, table.headings)
        if table.column(field) is not None or (table.column("std") is not None and not spelt_out):
            continue
        if (column := table.assign(field, meaning)) is not None:
            table.note(
                f"{table.title(column)} was read as the {field} of the order. "
                f"If it is that of demand, map it to `demand_{meaning}`."
            )
    drop_if_text(table, ("minimum", "maximum"))


def _check_limits(table: Table, items: list[Record]) -> None:
    for row, item in zip(table.rows, items, strict=True):
        name = show(item["name"])
        if item.get("pack", 1) <= 0:
            table.fault(f"The pack of {name} is {show(item['pack'])}. Give more than 0, or nothing.", row)
        if "maximum" in item and item.get("minimum", 0) > item["maximum"]:
            table.fault(f"The least order of {name} is above its largest. Correct one of them.", row)


def _join(table: Table, items: list[Record], catalogue: Catalogue, optional: set[str]) -> None:
    """Add a second table's columns to the items that it names."""
    records = read_records(table, optional)
    check_demand(table, records)
    _check_limits(table, records)
    found = {catalogue.find(record["name"]): record for record in records}
    others = [record["name"] for record in records if catalogue.find(record["name"]) is None]
    absent = [item["name"] for item in items if item["name"] not in found]
    for item in items:
        item |= found.get(item["name"], {}) | {"name": item["name"]}
    if absent and not given_fields([table]) <= optional:
        for k, name in enumerate(absent):
            hint = suggestion(name, others).replace("Did you mean", "Is it") if k < MAX_HINTS else ""
            table.fault(f"The table has no row for {show(name)}.{hint} Add one.")
    elif absent:
        table.note(f"it has no row for {listing(absent)}.")
    if others:
        table.note(f"the rows of other items were not used: {listing(others)}.")


def newsvendor_problem(
    tables: list[Table], others: list[Table], items: list[Record], history: History | None
) -> Record:
    """The problem, without its uncertainty set. One of the `others` may state the budget."""
    for item in items:
        if "pack_cost" in item:
            item["cost"] = item.pop("pack_cost") / item["pack"]
    complete_demand(tables[0], items, history)
    if given_fields(tables) >= {"price", "shortage"}:
        tables[0].note("with a `price`, `shortage` is a penalty on top of the lost sale.")
    problem: Record = {"kind": "newsvendor", "items": [_in_order(item) for item in items]}
    for table in [*tables, *others]:
        budgets = budgets_in(table, table.asides if table in tables else table.sheet.rows)
        budgets += budgets_in(table, [table.header]) if table in tables else []
        for value, row in budgets:
            table.note(f"the budget of {show(value)} was read from {show(row.text())}.")
        for value, row in [*budgets, *_budget_column(table, items, tables[0])]:
            if problem.setdefault("budget", value) != value:
                table.fault(
                    f"The budget is {show(value)} here and {show(problem['budget'])} above. "
                    "It limits all orders together: give one value.",
                    row,
                )
        if table in tables:
            table.note_unread()
            note_asides(table, [row for _, row in budgets])
    return problem


def _budget_column(table: Table, items: list[Record], main: Table) -> list[tuple[float, Row]]:
    rows = main.rows if table is main else []
    return [(item["budget"], row) for item, row in zip(items, rows, strict=False) if "budget" in item]


def _in_order(item: Record) -> Record:
    return {field: item[field] for field in _ORDER if field in item}
