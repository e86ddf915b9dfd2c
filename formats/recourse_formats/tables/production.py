"""The tables of a production problem: materials, products and, optionally, uses."""

import re
from collections import defaultdict

from recourse_formats.tables.goods import Record, demand_fields, estimate_demand, read_records
from recourse_formats.tables.headers import fold
from recourse_formats.tables.history import History
from recourse_formats.tables.numerals import readings
from recourse_formats.tables.sheet import as_text
from recourse_formats.tables.table import Table
from recourse_schemas.messages import show, suggestion

_COSTS = "cost", "late_cost", "holding"
_USES = re.compile(r"uses(?:\[(.+)\]|[ _.:/]+(.+))")


def tell_apart(first: Table, second: Table) -> tuple[Table, Table]:
    """The two tables with a `late_cost`, as (materials, products)."""
    evidence = _product_evidence(first, second), _product_evidence(second, first)
    if evidence[0] == evidence[1]:
        raise second.sheet.refuse(
            f"It is unclear whether this or {first.sheet.label} lists the products. "
            "Head the column of names `product` in one, and `material` in the other.",
            second.header,
        )
    return (second, first) if evidence[0] > evidence[1] else (first, second)


def _product_evidence(table: Table, other: Table) -> tuple[bool, ...]:
    others = {
        fold(row.cell(column)) for column in [other.find("name", "material") or 0] for row in other.rows
    }
    return (
        "product" in table.fields or "nominal" in table.fields or "deviation" in table.fields,
        "material" not in table.fields,
        any(_material_in(heading) in others for heading in table.headings if heading),
        "material" not in fold(table.sheet.title or table.sheet.source.name),
    )


def _material_in(heading: str) -> str:
    match = _USES.fullmatch(fold(heading))
    return match[1] or match[2] if match else fold(heading)


def production_problem(
    materials: Table, products: Table, uses: Table | None, names: list[str], history: History | None
) -> Record:
    """The problem, without its uncertainty set. `names` are those of the products."""
    stock = materials.names(materials.need("name", "material", "item"))
    bought, _ = read_records(materials, stock, {name: materials.need(name) for name in _COSTS})
    columns = {name: products.need(name) for name in _COSTS} | demand_fields(products, history)
    amounts = {} if uses else _material_columns(products, stock, set(columns.values()))
    made, values = read_records(products, names, columns, amounts)
    estimate_demand(made, history)
    for index, product in enumerate(made):
        product["uses"] = {name: values[j][index] for j, name in amounts.items() if values[j][index]}
    if uses:
        _refuse_second_recipe(products, uses, stock)
        _add_uses(uses, {product["name"]: product["uses"] for product in made}, stock)
    for table in filter(None, (materials, products, uses)):
        table.note_unread()
    return {"kind": "production", "materials": bought, "products": made}


def _material_columns(products: Table, stock: list[str], taken: set[int]) -> dict[int, str]:
    """Each material's column. Every one must have a column, or a misspelt heading would read as no use."""
    folded = defaultdict(list)
    for column in products.unread():
        if column not in taken:
            folded[_material_in(products.headings[column])].append(column)
    columns: dict[int, str] = {}
    for name in stock:
        found = products.column_named(name, folded)
        if found is None or found in columns:
            hint = suggestion(name, folded).replace("Did you mean", "Is it")
            raise products.sheet.refuse(
                f"The products have no column for the material {show(name)}.{hint} Add one with "
                "the amount in "
                "each unit, or send a table with the columns product, material and amount.",
                products.header,
            )
        columns[found] = name
    for column in sorted(set(products.unread()) - taken - columns.keys()):
        heading, cells = products.headings[column], [row.cell(column) for row in products.rows]
        filled = [as_text(cell) for cell in cells if cell != ""]
        # Numbers under an unknown heading may be the amounts of a material that the other table lacks.
        numeric = heading and not products.fields[column] and filled and all(map(readings, filled))
        if numeric or _USES.fullmatch(fold(heading)):
            raise products.sheet.refuse(
                f"The column {show(heading)} names no material. "
                "Add it to the materials, or delete the column.",
                products.header,
            )
    return columns


def _refuse_second_recipe(products: Table, uses: Table, stock: list[str]) -> None:
    known = set(map(fold, stock))
    for column in products.unread():
        if _material_in(heading := products.headings[column]) in known:
            raise products.sheet.refuse(
                f"The column {show(heading)} gives amounts, and so does {uses.sheet.label}. Keep one.",
                products.header,
            )


def _add_uses(table: Table, recipes: dict[str, dict[str, float]], stock: list[str]) -> None:
    column = table.need("amount", "demand")
    products, materials = _known(table, "product", list(recipes)), _known(table, "material", stock)
    amounts = table.numbers([column])[column]
    for row, product, material, amount in zip(table.rows, products, materials, amounts, strict=True):
        if material in recipes[product]:
            raise table.sheet.refuse(
                f"{show(product)} uses {show(material)} a second time. Keep one row.", row
            )
        recipes[product][material] = amount


def _known(table: Table, noun: str, names: list[str]) -> list[str]:
    """The column `noun`, in the spelling of `names`."""
    spelling = {fold(name): name for name in names} | {name: name for name in names}
    found = []
    for row, text in zip(table.rows, table.texts(table.need(noun)), strict=True):
        name = spelling.get(text) or spelling.get(fold(text))
        if name is None:
            hint = suggestion(text, names) or f" Add it to the {noun}s."
            raise table.sheet.refuse(f"{show(text)} is not a {noun}.{hint}", row)
        found.append(name)
    return found
