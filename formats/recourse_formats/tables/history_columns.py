"""Which of a history's columns give the periods and the units sold."""

from collections.abc import Iterable

from recourse_formats.tables.headers import (
    BY_PART,
    Meaning,
    is_money,
    speaks_of_revenue,
)
from recourse_formats.tables.numerals import is_number
from recourse_formats.tables.periods import dates_of, is_cyclic, without_time
from recourse_formats.tables.sheet import Cell, as_text
from recourse_formats.tables.table import Table
from recourse_schemas.messages import show

QUANTITIES = "demand", "sales", "amount"


def assign_periods(table: Table) -> None:
    """Every column that helps to name the period, as year and week do, but only one of whole dates."""
    headed = [j for j in table.meaning_any("period") if j not in table.fields]
    chosen = [j for j in headed if table.is_chosen(j)]
    others = [j for j in table.free() if j not in headed]
    dated = [j for j in headed if _holds_dates(table, j)] or [
        j for j in others if _holds_dates(table, j) and not table.holds_numbers(j)
    ]
    # A heading that merely ends in "date" names a period only if dates stand under it.
    undated = [j for j in headed if j not in dated and table.meanings[j] != Meaning("period", BY_PART)]
    labels = [j for j in undated if any(without_time(as_text(c)) for c in table.samples(j))]
    labels += [j for j in others if _holds_weekdays(table, j)]
    table.fields |= dict.fromkeys(chosen or [*dated[:1], *labels], "period")
    if len(dated) > 1 and not chosen:
        table.note(f"the periods were taken from {table.title(dated[0])}, not {table.title(dated[1])}.")


def _sampled(table: Table, column: int) -> list[str]:
    return [as_text(cell) for cell in table.samples(column)]


def _mostly(flags: list[bool]) -> bool:
    return 2 * sum(flags) > len(flags)


def _holds_dates(table: Table, column: int) -> bool:
    texts = _sampled(table, column)
    dates = dates_of(texts)
    return _mostly([text in dates for text in texts])


def _holds_weekdays(table: Table, column: int) -> bool:
    """Or months. It takes three, since "Mo" and "May" may also be the staff."""
    texts = set(_sampled(table, column))
    return len(texts) >= 3 and _mostly([is_cyclic(text) for text in texts])


def assign_quantity(table: Table) -> None:
    """The column of units sold. One of money is never taken for it, unless the user says so."""
    for meaning in QUANTITIES:
        for column in table.meaning_any(meaning):
            if not table.is_chosen(column) and _holds_money(table, column):
                table.meanings[column] = None
        if table.assign("demand", meaning) is not None:
            return
    unknown = [
        j for j in table.free() if table.holds_numbers(j) and (table.headings[j] or not _counts_up(table, j))
    ]
    whole = [j for j in unknown if not table.meaning(j) and all(map(_is_whole, table.samples(j)))]
    if (
        len(unknown) == 1
        and whole
        and not is_money(table.headings[whole[0]])
        and not _counts_up(table, whole[0])
    ):
        table.fields[whole[0]] = "demand"
        table.note(f"the column {table.title(whole[0])} was taken for the units sold.")
    elif figures := [
        j for j in unknown if table.meaning(j) not in ("receipt", "code", "price", "cost", "time")
    ]:
        table.fault(
            f"No column gives the units sold: {table.title(figures[0])} may be money. "
            "Add a column `quantity`, or map the one that counts units to `demand`."
        )


def _holds_money(table: Table, column: int) -> bool:
    """Cells with a currency are money. So is "Sales" or "Amount" with cents."""
    texts = _sampled(table, column)
    if any(map(is_money, texts)):
        return True
    return _has_cents(texts) and table.meaning(column) != "demand"


def _has_cents(texts: Iterable[str]) -> bool:
    return any(text[-3:-2] in (".", ",") and text[-2:].isdecimal() and text[-2:] != "00" for text in texts)


def check_not_money(table: Table) -> None:
    """A column for each item may hold its takings, as a currency in the cells or in the title tells."""
    columns = [j for j, field in table.fields.items() if field != "period" and not table.is_chosen(j)]
    titles = [row.text() for row in table.asides] + [table.sheet.title, table.headings[0]]
    texts = {text for j in columns for text in _sampled(table, j)}
    marked = any(is_money(text) and is_number(text) for text in texts)
    if columns and (marked or any(map(speaks_of_revenue, titles))):
        if table.sheet.title:
            table.role, table.fields = "unknown", {}
        else:
            table.fault(
                "The figures seem to be money, not units sold. Send the units, or map the columns to "
                f"{show(table.fields[columns[0]])} and so on if they are."
            )
    elif _has_cents(texts):
        table.note("the figures have decimals, and were read as quantities. Check that they are not money.")


def _is_whole(cell: Cell) -> bool:
    return as_text(cell).removeprefix("-").isdecimal() or not is_number(cell)


def _counts_up(table: Table, column: int) -> bool:
    """Whether a column never falls, as the numbers of receipts do."""
    numbers = [int(text) for text in _sampled(table, column) if text.isdecimal() and len(text) < 20]
    return len(set(numbers)) > 2 and numbers == sorted(numbers)
