"""The column names that tables use, however they are spelt."""

import re
import unicodedata

from recourse_formats.tables.sheet import Cell, as_text

_SPELLINGS = {
    "name": ("name",),
    "item": ("item", "itemname", "sku", "article"),
    "product": ("product", "productname"),
    "material": ("material", "materialname"),
    "cost": ("cost", "unitcost", "purchasecost"),
    "late_cost": ("latecost",),
    "shortage": ("shortage", "shortagecost"),
    "holding": ("holding", "holdingcost"),
    "nominal": ("nominal", "nominaldemand"),
    "deviation": ("deviation", "demanddeviation"),
    "budget": ("budget",),
    "amount": ("amount", "uses"),
    "period": ("period", "date", "day", "week", "month", "year", "scenario"),
    "demand": ("demand", "quantity", "sales"),
}
_FIELDS = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings}
# Only units that leave the number as it is: "(%)" and "(000s)" make the column unknown.
_UNIT = re.compile(r"[(\[](?:[$€£¥]|usd|eur|gbp|chf|units?|pcs|per unit)(?: ?/ ?unit)?[)\]]$")

NAME_FIELDS = "name", "item", "product"


def fold(cell: Cell) -> str:
    """Text without the differences that people do not see: case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", as_text(cell)).casefold().split())


def field_of(cell: Cell) -> str | None:
    """The field that a header cell names, if any."""
    if not isinstance(cell, str) or len(cell) > 60:
        return None
    return _FIELDS.get(re.sub(r"[\s_.:#*-]", "", _UNIT.sub("", fold(cell))))


def fields_in(cells: list[Cell]) -> set[str]:
    """The fields that a row names."""
    return {name for cell in cells if (name := field_of(cell))}
