"""A history with a row for each sale, or for each item in each period."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from recourse_formats.mapping import fold
from recourse_formats.tables.asides import set_aside
from recourse_formats.tables.goods import Catalogue
from recourse_formats.tables.history_layout import item_in
from recourse_formats.tables.history_rows import (
    Period,
    Sales,
    filled_down,
    is_grouped,
    period_columns,
    periods_of,
    read_as_zero,
    skip_summaries,
)
from recourse_formats.tables.numbers import DASHES, glance, read_numbers
from recourse_formats.tables.periods import is_cyclic
from recourse_formats.tables.sheet import MAX_CELLS, Row
from recourse_formats.tables.table import MAX_HINTS, Table
from recourse_schemas.messages import count, listing, show, suggestion

_VOID = re.compile(r"void(?:ed)?|cancell?ed|storniert|storno", re.IGNORECASE)
_REFUND = re.compile(r"refund(?:ed)?|return(?:ed)?", re.IGNORECASE)


def read_till(table: Table, catalogue: Catalogue) -> Sales:
    """Each period's sales, added up by item in the catalogue's order."""
    if not period_columns(table):
        table.fault_missing("period")
        return {}
    named, column = table.column("name") or 0, table.column("demand")
    numeric = [] if column is None else [column]
    _lower_group_headings(table, [*period_columns(table), named])
    if numeric:
        set_aside(table, numeric)
    _skip_voids(table)
    known = {text: item_in(text, table.sheet, catalogue, table.reading) for text in set(table.texts(named))}
    skip_summaries(table, numeric, [known[text] for text in table.texts(named)])
    if numeric:
        _skip_item_totals(table, named, numeric)
    grouped = is_grouped(table, named)
    if not grouped:
        table.skip({k: "names no item" for k, text in enumerate(table.texts(named)) if not text})
    labels = filled_down(table, named, grouped=grouped)
    periods = periods_of(table)
    _check_cycles(table, periods, labels)
    if numeric:
        read_as_zero(table, numeric, DASHES)
        units = read_numbers(table, numeric)[:, 0]
    else:
        if len(set(zip(periods, labels, strict=True))) == len(labels):
            table.fault_missing("demand", " with the units sold")
        table.note("no column gives a quantity, so each row was counted as one unit sold.")
        units = np.ones(len(table.rows))
    _check_names(table, catalogue, {label: known[label] for label in labels if label})
    return _add_up(table, catalogue, periods, [known.get(label) for label in labels], units)


def _lower_group_headings(table: Table, columns: list[int]) -> None:
    """A date or an item on a line of its own belongs to the rows under it, if they leave that cell empty."""
    rows: list[Row] = []
    for row in table.rows:
        above = rows[-1] if rows else row
        column = next((j for j in columns if above.cell(j) != "" and row.cell(j) == ""), None)
        if column is not None and len(above.filled()) == 1:
            width = max(len(row.cells), column + 1)
            rows[-1] = Row(row.number, [(above if j == column else row).cell(j) for j in range(width)])
        else:
            rows.append(row)
    table.rows = rows


def _skip_voids(table: Table) -> None:
    """A void sale was no demand. A refund counts with the sign that the export gives it."""
    reasons: dict[int, str] = {}
    for column in [*table.meaning_any("status"), *table.free()]:
        texts = table.texts(column)
        voids = {text for text in set(texts) if _VOID.fullmatch(text)}
        if _VOID.fullmatch(table.headings[column].rstrip("?")):
            voids = {text for text in set(texts) if text.lower() in ("y", "yes", "true", "1", "x")}
        if voids or table.is_chosen(column):
            table.fields[column] = "status"
        reasons |= {k: "is marked as void" for k, text in enumerate(texts) if text in voids}
        if any(map(_REFUND.fullmatch, set(texts))):
            rows = (row for row, text in zip(table.rows, texts, strict=True) if _REFUND.fullmatch(text))
            table.note(f"refunds count with the sign that they have: {table.places(rows)}.")
    quantity = table.column("demand")
    signs = glance(table, [quantity])[:, 0] if reasons and quantity is not None else np.ones(len(table.rows))
    # A void with a minus sign cancels an earlier row, which is still there.
    table.skip({k: reason for k, reason in reasons.items() if not signs[k] < 0})


def _skip_item_totals(table: Table, named: int, numeric: list[int]) -> None:
    """Skip the undated rows, if each of them is its item's total."""
    dated = [any(row.cell(j) != "" for j in period_columns(table)) for row in table.rows]
    if all(dated):
        return
    totals, undated = Counter[str](), {}
    units = glance(table, numeric)[:, 0].tolist()
    for k, (label, amount) in enumerate(zip(table.texts(named), units, strict=True)):
        if dated[k]:
            totals[label] += amount
        else:
            undated[k] = label, amount
    if all(np.isclose(totals[label], amount) for label, amount in undated.values()):
        table.skip(dict.fromkeys(undated, "adds up other rows"))


def _check_cycles(table: Table, periods: list[Period], labels: list[str]) -> None:
    """Adding up by "Mon" would merge the Mondays of all weeks."""
    if not periods or not all(day is None and is_cyclic(text) for day, text in set(periods)):
        return
    seen, last = set[tuple[Period, str]](), dict[str, Period]()
    for row, period, label in zip(table.rows, periods, labels, strict=True):
        if (period, label) in seen and last[label] != period:
            table.fault(f"{show(period[1])} comes round again. Add a column with the date or the week.", row)
            return
        seen.add((period, label))
        last[label] = period


def _check_names(table: Table, catalogue: Catalogue, known: dict[str, str | None]) -> None:
    """An item without any row sold nothing, unless another label may be a misspelling of it."""
    mapping, found = table.reading.mapping, set(known.values())
    others = [text for text, name in known.items() if not name and not mapping.field(table.sheet.names, text)]
    unsold = [name for name in catalogue.names if name not in found]
    if len(unsold) == len(catalogue.names):
        table.fault(
            f"The history names none of the items, such as {listing(unsold, 3)}, only {listing(others, 3)}. "
            "Use the same names in both."
        )
        return
    for name in unsold[:MAX_HINTS]:
        longer = [text for text in others if fold(name) in fold(text)]
        hint = suggestion(name, others) or (f" Did you mean {show(longer[0])}?" if longer else "")
        if hint:
            table.fault(
                f"The history has no row for {show(name)}.{hint.replace('Did you mean', 'Is it')} "
                f"Map that label to {show(f'demand[{name}]')}, or to `ignore`."
            )
    if unsold:
        remedy = f" If it is there under another label, map that to {show(f'demand[{unsold[0]}]')}."
        table.note(
            f"it has no row at all for {listing(unsold)}, whose demand is therefore 0.{remedy * bool(others)}"
        )
    if others:
        table.note(f"the rows of other items were not used: {listing(others)}.")


def _add_up(
    table: Table,
    catalogue: Catalogue,
    periods: list[Period],
    items: list[str | None],
    units: NDArray[np.float64],
) -> Sales:
    order = {period: k for k, period in enumerate(dict.fromkeys(periods))}
    position = {name: j for j, name in enumerate(catalogue.names)}
    if len(order) * len(position) > MAX_CELLS:
        raise table.sheet.refuse(f"Periods times items is over {MAX_CELLS:,}. Send a shorter history.")
    ours = [k for k, item in enumerate(items) if item]
    cells = [order[periods[k]] for k in ours], [position[items[k] or ""] for k in ours]
    sums, rows = np.zeros((len(order), len(position))), np.zeros((len(order), len(position)), int)
    with np.errstate(all="ignore"):
        np.add.at(sums, cells, units[ours])
    np.add.at(rows, cells, 1)
    if rows.max(initial=0) > 1:
        table.note(f"{len(ours):,} rows were added up by item into {count(len(order), 'period')}.")
    if len(gaps := np.argwhere((rows == 0) & rows.any(axis=0))):
        labels = [str(day or text) for day, text in order]
        examples = listing((f"{catalogue.names[j]} on {labels[k]}" for k, j in gaps), 3)
        table.note(f"an item without a row in a period counts as 0 there ({len(gaps):,} in all): {examples}.")
    if returns := int(np.sum(units[ours] < 0)):
        table.note(f"negative quantities were subtracted as returns, in {count(returns, 'row')}.")
    return dict(zip(order, sums, strict=True))
