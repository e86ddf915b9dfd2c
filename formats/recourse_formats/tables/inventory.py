"""Tables of items by period, as an `inventory` problem."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from recourse_formats.report import Spread
from recourse_formats.source import Reading
from recourse_formats.tables.asides import note_asides
from recourse_formats.tables.demand import assign_demand, complete_demand, given_fields, spread_of
from recourse_formats.tables.goods import DEMAND_FIELDS, Catalogue, Record, read_columns
from recourse_formats.tables.headers import stock_meaning_of, unit_of_time
from recourse_formats.tables.horizon import Horizon, read_horizon
from recourse_formats.tables.inventory_layout import BY_ITEM, Part, lay_out_parts
from recourse_formats.tables.sheet import Row
from recourse_formats.tables.table import MAX_HINTS, Table
from recourse_schemas.errors import refusal
from recourse_schemas.messages import count, listing, show, suggestion

_ONLY_ITEM = "item"
_LEVELS = {"nominal", "demand_min", "demand_max", "demand_range"}
_OPTIONAL = "backlog", "maximum", "storage"
_SERIES = "deviation", "cost", "holding", *_OPTIONAL
_MAX_CELLS = 1_000_000


class Given(NamedTuple):
    """A number, and where it stands."""

    value: float
    table: Table
    row: Row


# By field, item and position of the period. None stands for all items, or all periods.
Facts = dict[str, dict[tuple[str | None, int | None], Given]]


def read_inventory(tables: list[Table], reading: Reading) -> tuple[Record, Spread]:
    """The problem without its uncertainty set, and what its deviations stand for."""
    parts, catalogue = lay_out_parts(tables)
    parts = _usable(parts)
    used, names = [part.table for part in parts], catalogue.names or [_ONLY_ITEM]
    reading.stop_at_faults()
    horizon = _horizon(parts)
    if len(names) * len(horizon.labels) > _MAX_CELLS:
        raise used[0].sheet.refuse(f"Items times periods come to over {_MAX_CELLS:,}. Send fewer.")
    for field in ("cost", "holding"):
        if field not in given_fields(used):
            used[0].fault_missing(field)
    facts: Facts = defaultdict(dict)
    for part in parts:
        _check_units(part.table, horizon)
        _collect(part, catalogue, horizon, facts)
    reading.stop_at_faults()
    _settle_capacity(facts, names)
    cells = {name: _cells(name, facts, horizon, used) for name in names}
    constants = {name: _constants(name, facts) for name in names}
    capacity = _series(facts, "capacity", None, horizon, required=False)
    reading.stop_at_faults()
    complete_demand(used[0], [cell for name in names for cell in cells[name]], None)
    if "backlog" not in given_fields(used):
        used[0].note("there is no column `backlog`, so all demand must be met in its own period.")
    for table in used:
        table.note_unread()
        note_asides(table)
    items = [_item(name, cells[name]) | constants[name] for name in names]
    problem = {"kind": "inventory", "periods": horizon.labels, "items": items}
    return problem | ({"capacity": _compact(capacity)} if capacity else {}), spread_of(used)


def _usable(parts: list[Part]) -> list[Part]:
    """The parts that give a field. A worksheet that gives none has another purpose."""
    keyed = [part for part in parts if part.table.fields]
    if keyed:
        assign_demand([part.table for part in sorted(keyed, key=lambda part: not part.periods())], None)
    usable = []
    for part in parts:
        table = part.table
        if given_fields([table]) - {"period"}:
            if not table.rows and table.column("period") is not None:
                table.fault("There are no rows under this header. Add the data.")
            table.role = "inventory"
            usable.append(part)
        elif table.sheet.title:
            table.fields = {}
            table.pass_over()
        else:
            table.fault("No column of this table is a field of an inventory. Map one, or leave the file out.")
    return usable


def _horizon(parts: list[Part]) -> Horizon:
    """The periods are those of the forecast."""
    dated = [part for part in parts if part.periods()]
    if not dated:
        raise refusal(
            "/files",
            "The tables are those of an inventory, but name no periods. Add a column `period` with a row for "
            "each item and period, or a column of forecasts for each period. For a single period, give the "
            "cost of unmet demand as `shortage`.",
        )
    leading = [part for part in dated if given_fields([part.table]) & _LEVELS] or dated
    table = leading[0].table
    column = table.column("period")
    horizon = read_horizon(
        [label for part in leading for label in part.periods()],
        (label for part in dated for label in part.periods()),
        "" if column is None else table.headings[column],
    )
    labels = horizon.labels
    how = "were sorted" if horizon.is_reordered else "are in the table's order"
    table.note(f"the plan has {count(len(labels), 'period')}, which {how}: {listing(labels, 6)}.")
    if horizon.has_gaps:
        table.note("the periods are not evenly spaced. Each counts as one, for lead times and for costs.")
    return horizon


def _check_units(table: Table, horizon: Horizon) -> None:
    """A lead time in days is not one in weeks, and neither is a rate."""
    for column, field in table.fields.items():
        unit = unit_of_time(table.headings[column])
        if field not in ("lead_time", "holding", "backlog") or unit in ("", horizon.unit):
            continue
        if table.is_chosen(column) or table.meaning(column) in ("", "period"):
            continue
        if horizon.unit:
            table.fault(
                f"{table.title(column)} counts {unit}s, but a period is a {horizon.unit}. Restate it in "
                f"{horizon.unit}s, or map it to `{field}` to use its numbers as they are."
            )
        else:
            table.note(f"{table.title(column)} counts {unit}s, so each period was taken for one {unit}.")


def _collect(part: Part, catalogue: Catalogue, horizon: Horizon, facts: Facts) -> None:
    """Add the table's numbers to the facts. A fact may be repeated, but not contradicted."""
    table = part.table
    names, periods = _items_of(part, catalogue), part.labels("period")
    if outside := [label for label in dict.fromkeys(part.periods()) if label not in horizon.positions]:
        if len(outside) == len(set(part.periods())):
            table.fault(
                f"None of the periods {listing(outside, 3)} is among the forecast's, "
                f"{listing(horizon.labels, 3)}. Spell them alike."
            )
        table.note(f"periods without a forecast were not used: {listing(outside, 5)}.")
    remedy = "Give it once." if catalogue.names else "Give it once, or add a column `item`."
    for column, field, numbers in read_columns(table, table.fields.values()):
        seen: dict[tuple[str | None, int | None], Row] = {}
        for row, name, period, number in zip(table.rows, names, periods, numbers, strict=True):
            name, period = part.item_columns.get(column, name), part.period_columns.get(column, period)
            if math.isnan(number) or name == "" or (period and period not in horizon.positions):
                continue
            key = None if field == "capacity" else name, horizon.positions.get(period)
            subject = f"`{field}`{_place(*key, horizon)}"
            if number < 0 and field not in ("stock", *_LEVELS):
                table.fault(f"{subject} is {show(number)}. Give 0 or more.", row)
            earlier = facts[field].setdefault(key, Given(number, table, row))
            if earlier.value != number or (field in _LEVELS and seen.setdefault(key, row) is not row):
                table.fault(
                    f"{subject} is {show(number)} here, and {show(earlier.value)} in "
                    f"{earlier.table.sheet.label}, {earlier.table.sheet.place(earlier.row)}. {remedy}",
                    row,
                )


def _items_of(part: Part, catalogue: Catalogue) -> list[str | None]:
    """The item of each row: None if the table names no items, and empty if it is not in the catalogue."""
    if part.table.column("name") is None:
        return [None] * len(part.table.rows)
    found = {label: catalogue.find(label) or "" for label in dict.fromkeys(part.labels("name"))}
    for k, label in enumerate(label for label, name in found.items() if not name):
        hint = suggestion(label, catalogue.names) if k < MAX_HINTS else ""
        part.table.fault(
            f"{show(label)} is not among the items with a cost.{hint} Add it there, or delete its rows."
        )
    return [found[label] for label in part.labels("name")]


def _place(name: str | None, period: int | None, horizon: Horizon) -> str:
    return (f" of {show(name)}" if name else "") + (
        "" if period is None else f" in {show(horizon.labels[period])}"
    )


def _settle_capacity(facts: Facts, names: list[str]) -> None:
    """A bare "Capacity" is shared if its table names no items, and is each item's if they differ in it."""
    bare = {key: given for key, given in facts["maximum"].items() if _is_bare(given.table)}
    if len(names) == 1 or not bare:
        return
    table = next(iter(bare.values())).table
    title = table.title(table.column("maximum") or 0)
    periods = {period for _, period in bare}
    if all(name is None for name, _ in bare) and not facts["capacity"]:
        facts["capacity"] = {key: facts["maximum"].pop(key) for key in bare}
        table.fields = {j: "capacity" if f == "maximum" else f for j, f in table.fields.items()}
    elif len({(period, given.value) for (_, period), given in bare.items()}) == len(periods):
        table.fault(
            f"{title} may limit each item's order, or all orders of a period together. "
            "Map it to `maximum` for the one, or to `capacity` for the other."
        )
    else:
        table.note(f"{title} was read as each item's greatest order.")


def _is_bare(table: Table) -> bool:
    column = table.column("maximum") or 0
    found = stock_meaning_of(table.headings[column])
    return found is not None and found.name == "maximum" and not table.is_chosen(column)


def _lookup(facts: Facts, field: str, name: str | None, periods: int) -> Iterator[Given | None]:
    """The field in each period. What is given for an item and a period outranks what is given for all."""
    known = facts[field]
    for t in range(periods):
        yield next((known[key] for key in ((name, t), (name, None), (None, t)) if key in known), None)


def _series(facts: Facts, field: str, name: str | None, horizon: Horizon, *, required: bool) -> list[float]:
    """A number for each period, or none at all."""
    found = list(_lookup(facts, field, name, len(horizon.labels)))
    missing = [label for label, given in zip(horizon.labels, found, strict=True) if given is None]
    if missing and (required or any(found)):
        table = next(filter(None, [*found, *facts[field].values()])).table
        remedy = "Give one for every period" + ("" if required else ", or for none")
        table.fault(f"There is no `{field}`{_place(name, None, horizon)} in {listing(missing, 5)}. {remedy}.")
    return [] if missing else [given.value for given in found if given]


def _cells(name: str, facts: Facts, horizon: Horizon, tables: list[Table]) -> list[Record]:
    """The item's fields in each period."""
    cells: list[Record] = [{"name": f"{name},{label}"} for label in horizon.labels]
    for field in dict.fromkeys([*DEMAND_FIELDS, *_SERIES]):
        table = next((table for table in tables if table.column(field) is not None), None)
        if table and not facts[field] and field not in _OPTIONAL:
            table.fault(f"The column of `{field}` is empty. Fill it in.")
        elif facts[field]:
            values = _series(facts, field, name, horizon, required=field not in _OPTIONAL)
            for cell, value in zip(cells, values, strict=False):
                cell[field] = value
    for cell, due in zip(cells, _lookup(facts, "arriving", name, len(cells)), strict=True):
        cell["arriving"] = due.value if due else 0.0
        ordered = [cell[field] for field in ("demand_min", "nominal", "demand_max") if field in cell]
        if ordered != sorted(ordered):
            tables[0].fault(
                f"The demand of {show(cell['name'])} runs {', '.join(map(show, ordered))} from least to "
                "most. Put the numbers in order."
            )
    if (due := facts["arriving"].get((name, None))) and due.value:
        due.table.fault(f"`arriving` of {show(name)} has no period. Give it in a table by period.", due.row)
    return cells


def _constants(name: str, facts: Facts) -> Record:
    """The fields that have no period. A table by period gives them once, or alike in each row."""
    constants: Record = {}
    for field in BY_ITEM:
        own = {period: given for (item, period), given in facts[field].items() if item == name}
        own = own or {period: given for (item, period), given in facts[field].items() if item is None}
        if not own:
            continue
        first = own.get(None) or own.get(0)
        if field == "stock":
            value, allowed = first.value if first else 0.0, [0.0]
        else:
            value, allowed = (first := first or next(iter(own.values()))).value, []
        if other := next((given for given in own.values() if given.value not in (value, *allowed)), None):
            other.table.fault(
                f"`{field}` of {show(name)} is {show(value)} at the start, and {show(other.value)} here. "
                "It has one value: keep the first, and give later deliveries as `arriving`."
                if field == "stock"
                else f"`{field}` of {show(name)} is both {show(value)} and {show(other.value)}. Give one.",
                other.row,
            )
        if field == "lead_time" and first and not value.is_integer():
            first.table.fault(
                f"The lead time of {show(name)} is {show(value)}. Give a whole number of periods.", first.row
            )
        constants[field] = int(value) if field == "lead_time" else value
    return constants


def _item(name: str, cells: list[Record]) -> Record:
    item: Record = {"name": name, "nominal": [cell["nominal"] for cell in cells]}
    item |= {field: _compact([cell[field] for cell in cells]) for field in _SERIES if field in cells[0]}
    arriving = [cell["arriving"] for cell in cells]
    while arriving and not arriving[-1]:
        arriving.pop()
    return item | ({"arriving": arriving} if arriving else {})


def _compact(values: list[float]) -> float | list[float]:
    return values[0] if len(set(values)) == 1 else values
