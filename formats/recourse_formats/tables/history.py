"""A demand history: each item's demand in each period."""

import re
from collections import Counter
from collections.abc import Callable
from datetime import date
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from recourse_formats.mapping import fold, named_in
from recourse_formats.tables.asides import note_asides, set_aside
from recourse_formats.tables.goods import Catalogue
from recourse_formats.tables.headers import meaning_of
from recourse_formats.tables.history_layout import item_in
from recourse_formats.tables.numbers import DASHES, glance, read_numbers
from recourse_formats.tables.periods import dates_of, is_cyclic, shape, without_time
from recourse_formats.tables.sheet import MAX_CELLS, Row, as_text
from recourse_formats.tables.summaries import find_summaries, names_statistic, names_summary
from recourse_formats.tables.table import Table
from recourse_schemas.messages import count, listing, show, suggestion

History = dict[str, list[float]]
# A date if there is one, and the other labels that name the period.
Period = tuple[date | None, str]
Sales = dict[Period, NDArray[np.float64]]

_VOID = re.compile(r"void(?:ed)?|cancell?ed|storniert|storno", re.IGNORECASE)
_REFUND = re.compile(r"refund(?:ed)?|return(?:ed)?", re.IGNORECASE)
_MAX_HINTS = 50


def read_history(tables: list[Table], catalogue: Catalogue) -> History:
    """The periods of all the tables, oldest first if they are dated. Faults are left in the reading."""
    sales: Sales = {}
    for table in tables:
        if not table.rows:
            table.fault("There are no rows under this header. Add the data.")
            continue
        found = _long(table, catalogue) if table.column("name") is not None else _wide(table, catalogue)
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
        hint = suggestion(name, others).replace("Did you mean", "Is it") if k < _MAX_HINTS else ""
        kind = "row" if table.sheet.transposed else "column"
        table.fault(f"The history has no {kind} for {show(name)}.{hint} Add or map one.")
    if len(columns) < len(catalogue.names):
        return {}
    numeric = [columns[name] for name in catalogue.names]
    set_aside(table, numeric)
    _skip_details(table)
    # A pivot table leaves a cell empty where it has nothing to add up. Elsewhere the number may be unknown.
    is_pivot = any(re.match("grand total|(?:row|column) labels", fold(text)) for text in _margins(table))
    _skip_summaries(table, numeric, [None] * len(table.rows))
    _read_as_zero(table, numeric, ("", *DASHES) if is_pivot else DASHES)
    periods, values = _periods(table), read_numbers(table, numeric)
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
    daily = any(meaning in fold(table.headings[j]) for j in _when(table) for meaning in ("da", "tag"))
    return daily and len(set(runs)) == len(runs) < len(periods)


def _margins(table: Table) -> list[str]:
    return [*table.headings, *(as_text(row.cell(0)) for row in table.rows[-1:])]


def _when(table: Table) -> list[int]:
    return sorted(j for j, field in table.fields.items() if field == "period")


def _skip_details(table: Table) -> None:
    """Among its periods, a history may have a line of prices or codes."""
    meanings = [meaning_of(label) for j in _when(table)[:1] for label in table.texts(j)]
    details = [k for k, found in enumerate(meanings) if found and found.name not in ("revenue", "period")]
    table.skip(dict.fromkeys(details, "names no period"))


def _read_as_zero(table: Table, numeric: list[int], blanks: tuple[str, ...]) -> None:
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


def _skip_summaries(table: Table, numeric: list[int], items: list[str | None]) -> None:
    """Skip totals. `items` has each row's item, if the table lists sales and the item is a known one."""
    if not table.rows:
        return
    when, named = _when(table), table.column("name")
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
    elif when and _is_grouped(table, when[0]):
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
    odd = np.array(_unlike_the_rest(table.texts(_when(table)[-1])))
    nameless = np.array([not text for text in table.texts(named)])
    if _is_grouped(table, _when(table)[-1]):
        odd &= np.array(list(map(bool, table.texts(_when(table)[-1])))) | nameless
    suspect = odd if _is_grouped(table, named) else odd | nameless
    return np.where([item is None for item in items], suspect, False)


def _unlike_the_rest(labels: list[str]) -> list[bool]:
    dates = dates_of(labels)
    shapes = {label: "date" if label in dates else shape(label) for label in set(labels)}
    usual = Counter(shapes[label] for label in labels if label).most_common(1)
    return [not usual or shapes[label] != usual[0][0] for label in labels]


def _filled_down(table: Table, column: int, *, grouped: bool) -> list[str]:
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


def _is_grouped(table: Table, column: int) -> bool:
    """Whether labels are written once for each group of rows. Then none is written twice running."""
    labels = table.texts(column)
    written = [label for label in labels if label]
    return 3 * len(written) <= 2 * len(labels) and all(a != b for a, b in pairwise(written))


def _periods(table: Table) -> list[Period]:
    days: list[date | None] = [None] * len(table.rows)
    rest: list[list[str]] = []
    for column in _when(table):
        labels = _filled_down(table, column, grouped=_is_grouped(table, column))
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


def _long(table: Table, catalogue: Catalogue) -> Sales:
    if not _when(table):
        table.fault_missing("period")
        return {}
    named, column = table.column("name") or 0, table.column("demand")
    numeric = [] if column is None else [column]
    _lower_group_headings(table, [*_when(table), named])
    if numeric:
        set_aside(table, numeric)
    _skip_voids(table)
    known = {text: item_in(text, table.sheet, catalogue, table.reading) for text in set(table.texts(named))}
    _skip_summaries(table, numeric, [known[text] for text in table.texts(named)])
    if numeric:
        _skip_item_totals(table, named, numeric)
    grouped = _is_grouped(table, named)
    if not grouped:
        table.skip({k: "names no item" for k, text in enumerate(table.texts(named)) if not text})
    labels = _filled_down(table, named, grouped=grouped)
    periods = _periods(table)
    _check_cycles(table, periods, labels)
    if numeric:
        _read_as_zero(table, numeric, DASHES)
        units = read_numbers(table, numeric)[:, 0]
    else:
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
    dated = [any(row.cell(j) != "" for j in _when(table)) for row in table.rows]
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
    for name in unsold[:_MAX_HINTS]:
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
