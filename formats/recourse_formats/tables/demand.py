"""Each good's nominal demand and deviation, from whichever columns or history give them."""

import numpy as np

from recourse_formats.report import Spread
from recourse_formats.tables.goods import DEMAND_FIELDS, Record, is_filled, resolve_shares
from recourse_formats.tables.history import History
from recourse_formats.tables.numerals import ends_of
from recourse_formats.tables.table import Table
from recourse_schemas.messages import listing, show

_ENDS = {"demand_min", "demand_max"}
_REMEDY = ", or send a demand history too"


def given_fields(tables: list[Table]) -> set[str]:
    """The fields that any of the tables gives. A range gives both of its ends."""
    fields = {field for table in tables for field in table.fields.values()} - {"name", "alias"}
    return fields | _ENDS if "demand_range" in fields else fields


def assign_demand(tables: list[Table], has_history: bool | None) -> None:
    """Settle the headings whose meaning depends on what else is given, and check that enough is.

    `has_history` is None for a problem that takes none.
    """
    remedy = "" if has_history is None else _REMEDY
    for table in tables:
        if not has_history and "nominal" not in given_fields(tables):
            table.assign("nominal", "demand", "sales")
        nominal = table.column("nominal")
        if nominal is not None and any(ends_of(text) for text in table.texts(nominal)):
            table.fields[nominal] = "demand_range"
        for column, field in list(table.fields.items()):
            if has_history and field in DEMAND_FIELDS and not is_filled(table, column):
                del table.fields[column]
        spread = has_history or given_fields(tables) & {"deviation", "std", *_ENDS}
        if not spread and table.meaning_any("min") and table.meaning_any("max"):
            low, high = table.assign("demand_min", "min") or 0, table.assign("demand_max", "max") or 0
            table.note(
                f"{table.title(low)} and {table.title(high)} were read as the range of demand, since nothing "
                "else gives one. If they limit the order, map them to `minimum` and `maximum`."
            )
    _keep_one_spread(tables)
    given = given_fields(tables)
    if not has_history and not given >= _ENDS:
        if "nominal" not in given:
            tables[0].fault_missing("nominal", remedy)
        if not given & {"deviation", "std", *_ENDS}:
            tables[0].fault_missing("deviation", remedy)


def _keep_one_spread(tables: list[Table]) -> None:
    """The user's choice wins, then a deviation, then a whole range, then a standard deviation."""
    ends = {*_ENDS, "demand_range"}
    kinds = [{"deviation"}, *([ends, {"std"}] if given_fields(tables) >= _ENDS else [{"std"}, ends])]
    columns = [(table, j, field) for table in tables for j, field in table.fields.items()]
    chosen = {field for table, j, field in columns if table.is_chosen(j)}
    present = [kind for kind in kinds if kind & chosen] + [
        kind for kind in kinds if kind & given_fields(tables)
    ]
    for table, column, field in columns:
        if any(field in kind for kind in kinds) and field not in present[0]:
            del table.fields[column]


def has_ends(tables: list[Table]) -> bool:
    """Whether the tables give an end of the range of demand."""
    return not _ENDS.isdisjoint(given_fields(tables))


def spread_of(tables: list[Table]) -> Spread:
    """What the deviations stand for."""
    given = given_fields(tables)
    return "std" if "std" in given else "range" if given & {"deviation", *_ENDS} else "history"


def check_demand(table: Table, records: list[Record]) -> None:
    """Record a fault for each negative spread and each range that is the wrong way round."""
    for row, record in zip(table.rows, records, strict=True):
        name = show(record["name"])
        for field in ("deviation", "std"):
            if record.get(field, 0) < 0:
                table.fault(f"The deviation of {name} is {show(record[field])}. Give 0 or more.", row)
        ordered = [record[field] for field in ("demand_min", "nominal", "demand_max") if field in record]
        if ordered != sorted(ordered):
            table.fault(
                f"The demand of {name} runs {', '.join(map(show, ordered))} from least to most. "
                "Put the numbers in order.",
                row,
            )


def complete_demand(table: Table, records: list[Record], history: History | None) -> None:
    """Leave each record with `nominal` and `deviation`. A history gives its mean and standard deviation."""
    estimates: dict[str, tuple[float, float]] = {}
    if history is not None:
        observed = np.array([history[record["name"]] for record in records])
        with np.errstate(all="ignore"):
            moments = zip(observed.mean(axis=1).tolist(), observed.std(axis=1, ddof=1).tolist(), strict=True)
        estimates = dict(zip((record["name"] for record in records), moments, strict=True))
        for field in DEMAND_FIELDS:
            if any(field in record for record in records):
                table.note(f"its column `{field}` was used, not the history's estimate.")
    lopsided = []
    for record in records:
        ends = [record.pop(field) for field in ("demand_min", "demand_max") if field in record]
        if "nominal" not in record:
            record["nominal"] = sum(ends) / 2 if len(ends) == 2 else estimates[record["name"]][0]
        resolve_shares(record)
        if ends:
            reaches = [float(f"{abs(end - record['nominal']):.12g}") for end in ends]
            record["deviation"] = max(reaches)
            lopsided += [record["name"]] if min(reaches) < max(reaches) else []
        elif "deviation" not in record:
            record["deviation"] = record.pop("std") if "std" in record else estimates[record["name"]][1]
    if lopsided:
        table.note(
            f"the forecast of {listing(lopsided, 5)} is not the middle of its range, so `deviation` reaches "
            "the farther end on both sides. To keep the range as it is, map the forecast to `ignore`."
        )
