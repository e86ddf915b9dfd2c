"""The tables as they were read, and as they came out, for the report."""

from typing import Any

from recourse_formats.mapping import FIELDS, IGNORE
from recourse_formats.report import ColumnReport, ResultTable, SheetReport
from recourse_formats.tables.sheet import as_text
from recourse_formats.tables.table import Table
from recourse_schemas.messages import MAX_ECHO

_SAMPLES = 3


def describe_sheets(tables: list[Table]) -> list[SheetReport]:
    """Each sheet with its columns, and the fields that suit it."""
    goods, materials = _names(tables, "items", "products"), _names(tables, "materials")
    return [_describe(table, goods, materials) for table in tables]


def _names(tables: list[Table], *roles: str) -> list[str]:
    columns = [(table, table.column("name")) for table in tables if table.role in roles]
    return next(([*filter(None, table.texts(j))] for table, j in columns if j is not None), [])


def _describe(table: Table, goods: list[str], materials: list[str]) -> SheetReport:
    choices = list(FIELDS)
    if table.role in ("history", "unknown"):
        choices += [f"demand[{name}]" for name in goods]
    elif table.role == "products":
        choices += [f"uses[{name}]" for name in materials]
    columns = [
        ColumnReport(
            key=key,
            heading=table.headings[j],
            field=table.fields.get(j, table.meaning(j) if table.is_chosen(j) else IGNORE),
            samples=[as_text(cell)[:MAX_ECHO] for cell in table.samples(j)[:_SAMPLES]],
        )
        for j, key in enumerate(table.keys())
        if table.headings[j] or table.samples(j)
    ]
    return SheetReport(
        name=table.sheet.names[0],
        role=table.role,
        transposed=table.sheet.transposed,
        rows=len(table.rows),
        columns=columns,
        choices=list(dict.fromkeys([*choices, *(column.field for column in columns)])),
    )


def _by_period(entry: dict[str, Any], periods: list[str] | None) -> list[dict[str, Any]]:
    """An inventory's item as a row for each period. Any other entry is one row."""
    return [
        {"name": entry["name"], "period": label}
        | {
            key: (value[t : t + 1] or [0.0])[0] if isinstance(value, list) else value
            for key, value in entry.items()
        }
        for t, label in enumerate(periods or [])
    ] or [entry]


def result_tables(problem: dict[str, Any]) -> list[ResultTable]:
    """The problem's lists, with a column for each field that any entry has."""
    tables = []
    for name in ("items", "materials", "products"):
        records = [
            {field: value for field, value in record.items() if field != "uses"}
            | {f"uses[{material}]": amount for material, amount in record.get("uses", {}).items()}
            for entry in problem.get(name, [])
            for record in _by_period(entry, problem.get("periods"))
        ]
        if records:
            columns = list(dict.fromkeys(field for record in records for field in record))
            rows = [[record.get(column) for column in columns] for record in records]
            tables.append(ResultTable(name=name, columns=columns, rows=rows))
    return tables
