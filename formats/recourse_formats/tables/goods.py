"""The columns that items, materials and products have in common."""

from collections.abc import Collection
from typing import Any

import numpy as np

from recourse_formats.tables.history import History
from recourse_formats.tables.table import Table
from recourse_schemas.messages import show

Record = dict[str, Any]


def demand_fields(table: Table, history: History | None) -> dict[str, int]:
    """The columns `nominal` and `deviation`. With a history, the table may leave either out."""
    if history is None:
        return {
            name: table.need(name, remedy=", or send a demand history too")
            for name in ("nominal", "deviation")
        }
    given = {name: column for name in ("nominal", "deviation") if (column := table.find(name)) is not None}
    for name in given:
        table.reading.notes.append(
            f"{table.sheet.label}: its column `{name}` was used, not the history's estimate."
        )
    return given


def read_records(
    table: Table, names: list[str], columns: dict[str, int], optional: Collection[int] = ()
) -> tuple[list[Record], dict[int, list[float]]]:
    """One record per row with the fields in `columns`, and the numbers of every column read."""
    values = table.numbers([*columns.values(), *optional], set(optional))
    records: list[Record] = [
        {"name": name} | {field: values[column][index] for field, column in columns.items()}
        for index, name in enumerate(names)
    ]
    for row, record in zip(table.rows, records, strict=True):
        if record.get("deviation", 0.0) < 0:
            raise table.sheet.refuse(
                f"The deviation of {show(record['name'])} is {show(record['deviation'])}. Give 0 or more.",
                row,
            )
    return records, values


def estimate_demand(records: list[Record], history: History | None) -> None:
    """Fill in what the table left out: the history's mean, and its sample standard deviation."""
    if history is None:
        return
    observed = np.array([history[record["name"]] for record in records])
    with np.errstate(all="ignore"):
        means, spreads = observed.mean(axis=1).tolist(), observed.std(axis=1, ddof=1).tolist()
    for record, mean, spread in zip(records, means, spreads, strict=True):
        record.setdefault("nominal", mean)
        record.setdefault("deviation", spread)
