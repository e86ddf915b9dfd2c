"""The item table of a newsvendor problem."""

from recourse_formats.tables.goods import Record, demand_fields, estimate_demand, read_records
from recourse_formats.tables.headers import fold
from recourse_formats.tables.history import History
from recourse_formats.tables.table import Table
from recourse_schemas.messages import show


def newsvendor_problem(table: Table, names: list[str], history: History | None) -> Record:
    """The problem, without its uncertainty set."""
    columns = {name: table.need(name) for name in ("cost", "shortage", "holding")} | demand_fields(
        table, history
    )
    budget = table.find("budget")
    items, values = read_records(table, names, columns, [] if budget is None else [budget])
    estimate_demand(items, history)
    table.note_unread()
    problem: Record = {"kind": "newsvendor", "items": items}
    if budget is not None:
        for row, value in zip(table.rows, values[budget], strict=True):
            if row.cell(budget) != "" and problem.setdefault("budget", value) != value:
                raise table.sheet.refuse(
                    f"The budget is {show(value)} here and {show(problem['budget'])} above. "
                    "It limits all orders together: give one value.",
                    row,
                )
    for row in table.titles:
        cells = [cell for cell in row.cells if cell != ""]
        if len(cells) == 2 and fold(cells[0]).rstrip(":") in ("budget", "purchasing budget"):
            raise table.sheet.refuse(
                "A budget above the header is not read. Move it to a column `budget`.", row
            )
    return problem
