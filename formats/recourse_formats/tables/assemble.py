"""Which sheet is which table, and the problem that they make together."""

from collections import defaultdict

from recourse_formats.source import Reading
from recourse_formats.tables.goods import Record
from recourse_formats.tables.headers import NAME_FIELDS, fields_in
from recourse_formats.tables.history import HEADER_DEPTH, History, history_table, read_history
from recourse_formats.tables.newsvendor import newsvendor_problem
from recourse_formats.tables.production import production_problem, tell_apart
from recourse_formats.tables.sheet import Sheet, as_text
from recourse_formats.tables.table import Table
from recourse_schemas.errors import refusal
from recourse_schemas.messages import listing

_COSTS = {"cost", "shortage", "holding", "late_cost"}
_EXPECTED = (
    "An item table has the columns name, cost, shortage, holding, nominal and deviation. "
    "Production needs two "
    "tables, of materials and of products, with name, cost, late_cost and holding. "
    "A demand history goes with "
    "either, and has one column per item, or the columns period, item and demand."
)


def problem_from_sheets(sheets: list[Sheet], reading: Reading) -> tuple[Record, History | None]:
    """The newsvendor or production problem, without its uncertainty set, and its demand history."""
    tables, rest = _classify(sheets, reading)
    items, goods, uses = tables["items"], tables["goods"], tables["uses"]
    if not items and not goods:
        if not rest or not rest[0].rows:
            raise refusal("/files", f"There is no table of items or products in the files. {_EXPECTED}")
        first = rest[0].rows[0]
        found = listing(as_text(cell) for cell in first.cells if cell != "")
        raise rest[0].refuse(
            f"No header of a table of costs was found; this row has {found}. {_EXPECTED}", first
        )
    if items:
        _refuse_extra(items[0], [*items[1:], *goods, *uses])
        names = items[0].names(items[0].need(*NAME_FIELDS))
        history = _history(rest, names, reading)
        return newsvendor_problem(items[0], names, history), history
    if len(goods) == 1:
        raise goods[0].sheet.refuse("Production needs a table of materials and one of products. Send both.")
    _refuse_extra(goods[0], [*goods[2:], *uses[1:]])
    materials, products = tell_apart(goods[0], goods[1])
    names = products.names(products.need(*NAME_FIELDS))
    history = _history(rest, names, reading)
    return production_problem(materials, products, uses[0] if uses else None, names, history), history


def _classify(sheets: list[Sheet], reading: Reading) -> tuple[dict[str, list[Table]], list[Sheet]]:
    """The tables by role, and the sheets whose header shows none."""
    tables, rest = defaultdict(list), []
    for sheet in sheets:
        headers = [fields_in(row.cells) for row in sheet.rows[:HEADER_DEPTH]]
        candidates = [start for start, fields in enumerate(headers) if _role(fields)]
        if candidates:
            start = candidates[0]
            tables[_role(headers[start])].append(Table(sheet, start, reading))
        else:
            rest.append(sheet)
    return tables, rest


def _role(fields: set[str]) -> str:
    if len(fields & _COSTS) >= 2 or (fields & _COSTS and fields & {"nominal", "deviation"}):
        return "goods" if "late_cost" in fields and "shortage" not in fields else "items"
    return "uses" if {"product", "material"} <= fields else ""


def _refuse_extra(kept: Table, extra: list[Table]) -> None:
    if extra:
        raise extra[0].sheet.refuse(
            f"This table does not fit into one problem with {kept.sheet.label}. Send one problem at a time."
        )


def _history(sheets: list[Sheet], names: list[str], reading: Reading) -> History | None:
    found: list[Table] = []
    for sheet in sheets:
        if table := history_table(sheet, names, reading):
            found.append(table)
        elif sheet.title:
            reading.notes.append(f"{sheet.label} has no known header, and was not used.")
        else:
            raise sheet.refuse(
                "This is not a demand history. "
                f"Give it a column for each of {listing(names, 5)} and a row for "
                "each period, or the columns period, item and demand."
            )
    if len(found) > 1:
        raise found[1].sheet.refuse(
            f"This is a second demand history, after {found[0].sheet.label}. Send one."
        )
    return read_history(found[0], names) if found else None
