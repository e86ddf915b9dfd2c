"""A demand history: each item's demand in each period."""

import re
from collections import Counter
from datetime import date
from itertools import pairwise

import numpy as np

from recourse_formats.mapping import fold, named_in
from recourse_formats.tables.asides import note_asides, set_aside
from recourse_formats.tables.goods import Catalogue
from recourse_formats.tables.headers import meaning_of
from recourse_formats.tables.history_rows import (
    Period,
    Sales,
    period_columns,
    periods_of,
    read_as_zero,
    skip_summaries,
)
from recourse_formats.tables.numbers import DASHES, read_numbers
from recourse_formats.tables.sheet import as_text
from recourse_formats.tables.table import MAX_HINTS, Table
from recourse_formats.tables.till import read_till
from recourse_schemas.messages import count, show, suggestion

History = dict[str, list[float]]


def read_history(tables: list[Table], catalogue: Catalogue) -> History:
    """The periods of all the tables, oldest first if they are dated. Faults are left in the reading."""
    sales: Sales = {}
    for table in tables:
        if not table.rows:
            table.fault("There are no rows under this header. Add the data.")
            continue
        found = read_till(table, catalogue) if table.column("name") is not None else _wide(table, catalogue)
        if sales and (not all(day for day, _ in [*sales, *found]) or not sales.keys().isdisjoint(found)):
            table.fault(
                f"This is a second demand history, after {tables[0].sheet.label}, and their dates do not "
                "show that one continues the other. Send one, or map one to `ignore`."
            )
        sales |= found
        table.note_unread()
        note_asides(table)
    if len(sales) < 2 and not tables[0].reading.faults:
        tables[0].fault("The history has only one period, which shows no variation. Give at least two.")
    periods = list(sales)
    if all(day for day, _ in periods):
        periods.sort(key=lambda period: period[0] or date.min)
        _note_gaps(tables[0], [day for day, _ in periods if day])
    rows = np.array([sales[period] for period in periods]).reshape(len(periods), len(catalogue.names))
    return dict(zip(catalogue.names, rows.T.tolist(), strict=True))


def _note_gaps(table: Table, days: list[date]) -> None:
    steps = [(later - earlier).days for earlier, later in pairwise(days)]
    if 1 in steps and (missing := sum(step - 1 for step in steps if step)):
        table.note(f"{count(missing, 'day')} without any row counted as closed, not as a demand of 0.")


def _wide(table: Table, catalogue: Catalogue) -> Sales:
    named = {j: name for j, field in table.fields.items() if (name := named_in(field, "demand"))}
    columns = {name: j for j, name in named.items()}
    for name, uses in Counter(named.values()).items():
        if uses > 1:
            table.fault(f"{uses} columns stand for {show(name)}. Keep one.")
    others = [table.headings[j] for j in table.free()]
    for k, name in enumerate(name for name in catalogue.names if name not in columns):
        hint = suggestion(name, others).replace("Did you mean", "Is it") if k < MAX_HINTS else ""
        kind = "row" if table.sheet.transposed else "column"
        table.fault(f"The history has no {kind} for {show(name)}.{hint} Add or map one.")
    if len(columns) < len(catalogue.names):
        return {}
    numeric = [columns[name] for name in catalogue.names]
    set_aside(table, numeric)
    _skip_details(table)
    # A pivot table leaves a cell empty where it has nothing to add up. Elsewhere the number may be unknown.
    is_pivot = any(re.match("grand total|(?:row|column) labels", fold(text)) for text in _margins(table))
    skip_summaries(table, numeric, [None] * len(table.rows))
    read_as_zero(table, numeric, ("", *DASHES) if is_pivot else DASHES)
    periods, values = periods_of(table), read_numbers(table, numeric)
    if not all(day for day, _ in periods) and not _has_shifts(table, periods):
        return {(None, str(k)): row for k, row in enumerate(values)}
    sales: Sales = {}
    for period, row in zip(periods, values, strict=True):
        sales[period] = sales[period] + row if period in sales else row
    if len(sales) < len(periods):
        table.note(f"{len(periods):,} lines were added up into {count(len(sales), 'period')}.")
    return sales


def _has_shifts(table: Table, periods: list[Period]) -> bool:
    """Whether rows that follow each other share a day that has no year, as "Mon" or "3 Mar" has none."""
    runs = [period for period, before in zip(periods, [None, *periods], strict=False) if period != before]
    daily = any(
        meaning in fold(table.headings[j]) for j in period_columns(table) for meaning in ("da", "tag")
    )
    return daily and len(set(runs)) == len(runs) < len(periods)


def _margins(table: Table) -> list[str]:
    return [*table.headings, *(as_text(row.cell(0)) for row in table.rows[-1:])]


def _skip_details(table: Table) -> None:
    """Among its periods, a history may have a line of prices or codes."""
    meanings = [meaning_of(label) for j in period_columns(table)[:1] for label in table.texts(j)]
    details = [k for k, found in enumerate(meanings) if found and found.name not in ("revenue", "period")]
    table.skip(dict.fromkeys(details, "names no period"))
