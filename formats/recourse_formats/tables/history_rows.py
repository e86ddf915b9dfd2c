"""The rows of a history in either layout: their periods, and which of them are summaries."""

from collections import Counter
from collections.abc import Callable
from datetime import date
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from recourse_formats.tables.numbers import glance
from recourse_formats.tables.periods import dates_of, shape, without_time
from recourse_formats.tables.sheet import Row, as_text
from recourse_formats.tables.summaries import find_summaries, names_statistic, names_summary
from recourse_formats.tables.table import Table
from recourse_schemas.messages import count, show

# A date if there is one, and the other labels that name the period.
Period = tuple[date | None, str]
Sales = dict[Period, NDArray[np.float64]]


def period_columns(table: Table) -> list[int]:
    """The columns that name the period, from left to right."""
    return sorted(j for j, field in table.fields.items() if field == "period")


def read_as_zero(table: Table, numeric: list[int], blanks: tuple[str, ...]) -> None:
    """Put 0 in place of these blanks, with a note."""
    changed, columns = [], set(numeric)
    for k, row in enumerate(table.rows):
        if any(row.cell(j) in blanks for j in numeric):
            cells = [row.cell(j) for j in range(len(table.headings))]
            table.rows[k] = Row(
                row.number, [0.0 if j in columns and cell in blanks else cell for j, cell in enumerate(cells)]
            )
            changed.append(row)
    if changed:
        table.note(f"cells without a number were read as 0 in {table.places(changed)}.")


def skip_summaries(table: Table, numeric: list[int], items: list[str | None]) -> None:
    """Skip totals. `items` has each row's item, if the table lists sales and the item is a known one."""
    if not table.rows:
        return
    when, named = period_columns(table), table.column("name")
    others = [j for j in range(len(table.headings)) if j not in numeric and j not in when]
    texts = [j for j in others if j == named or not table.holds_numbers(j)]
    labels = [" ".join(filter(None, (as_text(row.cell(j)) for j in [*when, *texts]))) for row in table.rows]
    sure = np.zeros(len(labels), bool)
    for column in when:
        sure |= _flagged(table, column, names_statistic)
    for column in texts:
        sure |= _flagged(table, column, names_summary) & np.array([item is None for item in items])
    if named is not None:
        suspect = _suspect_sales(table, named, items)
        labels = table.texts(named)
    elif when and is_grouped(table, when[0]):
        # Many rows of data have no label here, so its absence is no hint.
        suspect = np.array([not label for label in labels])
        labels = [label or "?" for label in labels]
    elif when:
        suspect = np.array(_unlike_the_rest(table.texts(when[-1])))
    else:
        suspect = np.arange(len(labels)) == len(labels) - 1
        labels = [label or "?" for label in labels]
    table.skip(find_summaries(labels, glance(table, numeric), sure=sure.tolist(), suspect=suspect.tolist()))


def _flagged(table: Table, column: int, is_summary: Callable[[str], bool]) -> NDArray[np.bool_]:
    """The rows with such a label in a column. "Total" as the type of every row marks none."""
    labels = table.texts(column)
    distinct = set(labels)
    found = set(filter(is_summary, distinct)) if len(distinct) > 1 else set()
    return np.array([label in found for label in labels])


def _suspect_sales(table: Table, named: int, items: list[str | None]) -> NDArray[np.bool_]:
    """The rows of no known item that lack a usual period, or lack an item where the others have one."""
    odd = np.array(_unlike_the_rest(table.texts(period_columns(table)[-1])))
    nameless = np.array([not text for text in table.texts(named)])
    if is_grouped(table, period_columns(table)[-1]):
        odd &= np.array(list(map(bool, table.texts(period_columns(table)[-1])))) | nameless
    suspect = odd if is_grouped(table, named) else odd | nameless
    return np.where([item is None for item in items], suspect, False)


def _unlike_the_rest(labels: list[str]) -> list[bool]:
    dates = dates_of(labels)
    shapes = {label: "date" if label in dates else shape(label) for label in set(labels)}
    usual = Counter(shapes[label] for label in labels if label).most_common(1)
    return [not usual or shapes[label] != usual[0][0] for label in labels]


def filled_down(table: Table, column: int, *, grouped: bool) -> list[str]:
    """A column's labels. With `grouped`, an empty cell repeats the one above, as under a merged cell."""
    labels, filled = table.texts(column), 0
    for k, label in enumerate(labels):
        if not label and grouped and k and labels[k - 1]:
            labels[k], filled = labels[k - 1], filled + 1
        elif not label:
            table.fault_empty(table.rows[k], column)
    if filled:
        table.note(f"{count(filled, 'empty cell')} under {table.title(column)} took the label above.")
    return labels


def is_grouped(table: Table, column: int) -> bool:
    """Whether labels are written once for each group of rows. Then none is written twice running."""
    labels = table.texts(column)
    written = [label for label in labels if label]
    return 3 * len(written) <= 2 * len(labels) and all(a != b for a, b in pairwise(written))


def periods_of(table: Table) -> list[Period]:
    """Each row's period, with a fault where one is missing or is no date among dates."""
    days: list[date | None] = [None] * len(table.rows)
    rest: list[list[str]] = []
    for column in period_columns(table):
        labels = filled_down(table, column, grouped=is_grouped(table, column))
        dates = dates_of(labels)
        if 2 * sum(label in dates for label in labels) > len(labels) and not any(days):
            days = [dates.get(label) for label in labels]
            for row, label in zip(table.rows, labels, strict=True):
                if label and label not in dates:
                    table.fault(
                        f"{show(label)} under {table.title(column)} is not a date, as the others are. "
                        "Correct it, or delete the row.",
                        row,
                    )
        else:
            plain = {label: without_time(label) for label in set(labels)}
            rest.append([plain[label] for label in labels])
    return [(day, " ".join(labels)) for day, *labels in zip(days, *rest, strict=True)]
