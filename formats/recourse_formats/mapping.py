"""The user's corrections to what columns and sheets are taken for."""

import re
import unicodedata
from collections.abc import Iterable

from recourse_schemas.errors import Refusal, fault, refusal
from recourse_schemas.messages import listing, show, suggestion

IGNORE = "ignore"
ITEM_FIELDS = (
    *("name", "alias", "cost", "pack_cost", "price", "salvage", "shortage", "holding"),
    *("nominal", "deviation", "std", "demand_min", "demand_max", "demand_range"),
    *("stock", "minimum", "maximum", "pack", "budget"),
)
STOCK_FIELDS = "backlog", "lead_time", "arriving", "storage", "capacity", "usage"
FIELDS = (
    IGNORE,
    *ITEM_FIELDS,
    "late_cost",
    "material",
    "amount",
    "period",
    "demand",
    "status",
    *STOCK_FIELDS,
)
_NAMED_FIELD = re.compile(r"(demand|uses)\[(.+)\]", re.DOTALL)
_FORM = 'Give an object such as {"Qty": "demand"} or {"till.csv": {"Qty": "demand"}}.'


def fold(text: str) -> str:
    """Text without the differences that people do not see: case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def named_in(field: str | None, family: str) -> str | None:
    """The name in a field such as `demand[bread]`, if the field is of this family."""
    match = _NAMED_FIELD.fullmatch(field or "")
    return match[2] if match and match[1] == family else None


class ColumnMapping:
    """Column -> field for every sheet, sheet -> column -> field for one, and sheet -> "ignore"."""

    def __init__(self, given: object = None) -> None:
        self._fields: dict[tuple[str, str], str] = {}
        self._unused: dict[tuple[str, str], str] = {}
        if not isinstance(given, dict | None):
            raise refusal("/mapping", f"The mapping is {show(given)}. {_FORM}")
        for key, value in (given or {}).items():
            for column, field in value.items() if isinstance(value, dict) else [(key, value)]:
                self._add(key if isinstance(value, dict) else "", column, field)

    def _add(self, sheet: object, column: object, field: object) -> None:
        if not (isinstance(sheet, str) and isinstance(column, str) and isinstance(field, str)):
            raise refusal("/mapping", f"The mapping gives {show(field)} for {show(column)}. {_FORM}")
        if field not in FIELDS and not _NAMED_FIELD.fullmatch(field):
            raise refusal(
                "/mapping",
                f"The mapping gives {show(field)} for {show(column)}, which is no field."
                f"{suggestion(field, FIELDS)} The fields are {', '.join(FIELDS)}, "
                "demand[ITEM] and uses[MATERIAL].",
            )
        key = fold(sheet), fold(column)
        self._fields[key] = field
        self._unused[key] = show(column) + (f" in {show(sheet)}" if sheet else "")

    def field(self, sheet: Iterable[str], *spellings: str) -> str | None:
        """The field given to a column under any of its spellings. An entry for its sheet wins."""
        if not self._fields:
            return None
        keys = [(fold(name), fold(spelling)) for name in (*sheet, "") for spelling in spellings]
        found = [key for key in keys if key in self._fields]
        for key in found:
            self._unused.pop(key, None)
        return self._fields[found[0]] if found else None

    def ignores(self, sheet: Iterable[str]) -> bool:
        """Whether the sheet with these names is to be left out."""
        names = [fold(name) for name in sheet]
        if not any(self._fields.get(("", name)) == IGNORE for name in names):
            return False
        self.field((), *names)
        self._unused = {key: text for key, text in self._unused.items() if key[0] not in names}
        return True

    def check_used(self, headings: Iterable[str]) -> None:
        """Refuse entries that matched nothing, since a misspelt one would leave the guess in force."""
        known = listing(dict.fromkeys(filter(None, headings)), 30) or "none"
        faults = [
            fault("/mapping", f"The mapping names {text}, which no table has. The columns are {known}.")
            for text in list(self._unused.values())[:20]
        ]
        if faults:
            raise Refusal(faults)
