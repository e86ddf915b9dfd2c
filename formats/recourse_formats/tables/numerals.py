"""Numbers as people write them, with a decimal point or a decimal comma."""

import math
import re
from functools import lru_cache

CURRENCY = (
    r"(?:(?:US|CA?|AU?|NZ|HK|S|R)?\$|[€£¥￥₹₩₺₽₪₱฿]|zł|Kč|(?:kr|Fr|Rs)\.?|(?i:euros?|dollars?)"
    r"|USD|EUR|GBP|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|JPY|CNY|INR|BRL|MXN|ZAR|SGD|HKD)"
)
# Only units that leave the number as it is, and a footnote's mark.
_UNIT = r"(?i: ?(?:/ ?|per )?(?:units?|pcs?|pieces?|each|ea|stk|x)\.?)?[*†]{0,3}"
_DRESSED = re.compile(rf"([+-]?) ?{CURRENCY}? ?([+-]?)([0-9.,][0-9.,' eE+-]*?)(?:[.,]-)? ?{CURRENCY}?{_UNIT}")
_QUALIFIER = re.compile(r"^(?:±|\+/?-|[~≈]|ca\.|approx\.?) ?")
_RANGE = re.compile(r"([^-]*[0-9]) ?(?:-|\u2013|\u2014|\.\.|to|bis|±|\+/?-) ?([0-9].*)")
_FULL_WIDTH = {chr(code + 0xFEE0): chr(code) for code in b"0123456789.,+-"}
_PLAIN = str.maketrans(
    _FULL_WIDTH | {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
)
_MAX_LENGTH = 100


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    indian = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if group == "," else ""
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+{indian}"
    return re.compile(rf"(?:(?:{grouped}|[0-9]+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_NOTATIONS = {
    "point": (_pattern(".", ","), str.maketrans("", "", ", '")),
    "comma": (_pattern(",", "."), str.maketrans(",", ".", ". '")),
}


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark, "point" or "comma", that makes it a finite number."""
    return _readings(text) if len(text) <= _MAX_LENGTH else {}


@lru_cache(maxsize=2**14)
def _readings(text: str) -> dict[str, float]:
    text = _QUALIFIER.sub("", text.translate(_PLAIN))
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    match = _DRESSED.fullmatch(text)
    if not match or (match[1] and match[2]):
        return {}
    sign, digits = match[1] + match[2], match[3]
    values = {
        mark: float(sign + digits.translate(plain))
        for mark, (pattern, plain) in _NOTATIONS.items()
        if pattern.fullmatch(digits)
    }
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def without_percent(text: str) -> str:
    """The number in a percentage, or else the text."""
    return text[:-1].rstrip() if text.endswith(("%", "\uff05")) else text


def ends_of(text: str) -> tuple[str, str] | None:
    """The two numbers in a range such as "150-210" or "180 ± 30"."""
    match = _RANGE.fullmatch(text) if len(text) <= _MAX_LENGTH else None
    return (match[1], match[2]) if match and readings(match[1]) and is_number(match[2]) else None


def is_number(cell: str | float) -> bool:
    """Whether a cell holds a number or a percentage, under either decimal mark."""
    return not isinstance(cell, str) or bool(readings(without_percent(cell)))
