"""The tables of a production problem: materials, products and, optionally, uses."""

import re

from recourse_formats.mapping import fold
from recourse_formats.tables.asides import note_asides, set_aside
from recourse_formats.tables.demand import assign_demand, check_demand, complete_demand
from recourse_formats.tables.goods import (
    DEMAND_FIELDS,
    Catalogue,
    Record,
    list_goods,
    read_records,
    resolve_shares,
)
from recourse_formats.tables.headers import NAME_MEANINGS
from recourse_formats.tables.history import History
from recourse_formats.tables.numbers import read_numbers
from recourse_formats.tables.table import Table
from recourse_schemas.messages import show, suggestion

_COSTS = "cost", "late_cost", "holding"
_USES = re.compile(r"uses(?:\[(.+)\]|[ _.:/]+(.+))")
_PER_UNIT = re.compile(r" ?(?:\([^()]*\)|per unit)$")


def tell_apart(first: Table, second: Table) -> tuple[Table, Table]:
    """The two tables with a `late_cost`, as (materials, products)."""
    evidence = _product_evidence(first, second), _product_evidence(second, first)
    if evidence[0] == evidence[1]:
        raise second.sheet.refuse(
            f"It is unclear whether this or {first.sheet.label} lists the products. "
            "Head the column of names `product` in one, and `material` in the other.",
            second.header,
        )
    materials, products = (second, first) if evidence[0] > evidence[1] else (first, second)
    materials.role = "materials"
    return materials, products


def _product_evidence(table: Table, other: Table) -> tuple[bool, ...]:
    others = set(map(fold, other.texts([*other.meaning_any("name", "material"), 0][0])))
    return (
        bool(table.meaning_any("product", *DEMAND_FIELDS)),
        not table.meaning_any("material"),
        any(_material_in(heading) in others for heading in table.headings if heading),
        "material" not in fold(table.sheet.title or table.sheet.source.name),
    )


def _material_in(heading: str) -> str:
    match = _USES.fullmatch(fold(heading))
    return match[1] or match[2] if match else fold(heading)


def list_production(materials: Table, products: Table) -> tuple[Catalogue, Catalogue]:
    """Assign the columns of both tables, and keep only the rows of materials and products."""
    stock = list_goods(materials, _COSTS, ("name", "material", "item", "code"))
    # A material may be called like a field, as "stock" is in a kitchen.
    for column in products.free():
        meaning = products.meanings[column]
        if meaning and meaning.rank and stock.find(products.headings[column]):
            products.meanings[column] = None
    return stock, list_goods(products, (*_COSTS, *DEMAND_FIELDS))


def read_production(
    materials: Table, products: Table, uses: Table | None, stock: Catalogue, has_history: bool
) -> Record:
    """The problem as the tables give it, with a fault for each missing column and bad cell."""
    for table in (materials, products):
        for field in _COSTS:
            if table.column(field) is None:
                table.fault_missing(field)
    assign_demand([products], has_history)
    amounts = _material_columns(products, stock, uses)
    bought, made = read_records(materials), read_records(products, amounts)
    check_demand(products, made)
    for product in made:
        recipe = {name: product.pop(field, 0) for field, name in amounts.items()}
        product["uses"] = {name: amount for name, amount in recipe.items() if amount}
    if uses:
        _add_uses(uses, {product["name"]: product["uses"] for product in made}, stock)
    return {"kind": "production", "materials": bought, "products": made}


def complete_production(problem: Record, tables: list[Table], history: History | None) -> Record:
    """The problem, without its uncertainty set. `tables` are the materials, the products and any uses."""
    for material in problem["materials"]:
        resolve_shares(material)
    complete_demand(tables[1], problem["products"], history)
    for table in tables:
        table.note_unread()
        note_asides(table)
    return problem


def _material_columns(products: Table, stock: Catalogue, uses: Table | None) -> dict[str, str]:
    """Each material by its field. Each must have a column, or a misspelt heading would read as no use."""
    chosen = products.chosen_names("uses")
    fields: dict[str, str] = {}
    for column in [*chosen, *products.free()]:
        heading = products.headings[column]
        spellings = [chosen[column]] if column in chosen else [heading, _material_in(heading)]
        name = next(filter(None, map(stock.find, [*spellings, _PER_UNIT.sub("", spellings[-1])])), None)
        if name is not None and uses:
            products.fault(
                f"The column {show(heading)} gives amounts, and so does {uses.sheet.label}. Keep one."
            )
        elif name in fields.values():
            products.fault(f"Two columns stand for {show(name)}. Keep one.")
        elif name is not None:
            products.fields[column] = f"uses[{name}]"
            fields[f"uses[{name}]"] = name
        elif not uses and _may_be_amounts(products, column):
            products.fault(
                f"The column {show(heading)} names no material. "
                "Add it to the materials, or map the column to `ignore`."
            )
    for name in [] if uses else stock.names:
        if f"uses[{name}]" not in fields:
            headings = [_material_in(products.headings[j]) for j in products.free()]
            hint = suggestion(name, headings).replace("Did you mean", "Is it")
            products.fault(
                f"The products have no column for the material {show(name)}.{hint} Add one with the amount "
                "in each unit, or send a table with the columns product, material and amount."
            )
    return {f"uses[{name}]": name for name in stock.names if f"uses[{name}]" in fields}


def _may_be_amounts(products: Table, column: int) -> bool:
    """Numbers under an unknown heading may be the amounts of a material that the other table lacks."""
    heading = products.headings[column]
    if products.is_chosen(column) or _USES.fullmatch(fold(heading)):
        return True
    return bool(heading) and not products.meaning(column) and products.holds_numbers(column)


def _add_uses(table: Table, recipes: dict[str, dict[str, float]], stock: Catalogue) -> None:
    columns = {
        "name": table.assign("name", "product", *NAME_MEANINGS),
        "material": table.assign("material"),
        "amount": table.assign("amount", "amount", "demand"),
    }
    named, material_column, amount_column = columns.values()
    if named is None or material_column is None or amount_column is None:
        table.fault_missing(next(field for field, column in columns.items() if column is None))
        return
    set_aside(table, [amount_column])
    products = _known(table, named, "product", Catalogue(list(recipes)))
    materials = _known(table, material_column, "material", stock)
    amounts = read_numbers(table, [amount_column])[:, 0].tolist()
    for row, product, material, amount in zip(table.rows, products, materials, amounts, strict=True):
        if product is None or material is None:
            continue
        if material in recipes[product]:
            table.fault(f"{show(product)} uses {show(material)} a second time. Keep one row.", row)
        recipes[product][material] = amount


def _known(table: Table, column: int, noun: str, catalogue: Catalogue) -> list[str | None]:
    """A column in the catalogue's spelling, with a fault and None for each name that it lacks."""
    texts = table.texts(column)
    names = [catalogue.find(text) for text in texts]
    for row, text, name in zip(table.rows, texts, names, strict=True):
        if not text:
            table.fault_empty(row, column)
        elif name is None:
            hint = suggestion(text, catalogue.names) or f" Add it to the {noun}s."
            table.fault(f"{show(text)} is not a {noun}.{hint}", row)
    return names
