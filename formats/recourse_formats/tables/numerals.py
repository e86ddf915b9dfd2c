"""Numbers as people write them, with a decimal point or a decimal comma."""

import math
import re

_CURRENCY = r"(?:[$€£¥]|USD|EUR|GBP|CHF)"
_DRESSED = re.compile(rf"([+-]?) ?{_CURRENCY}? ?([+-]?)([0-9.,][0-9.,' eE+-]*?) ?{_CURRENCY}?")
_FULL_WIDTH = {chr(code + 0xFEE0): chr(code) for code in b"0123456789.,+-"}
_PLAIN = str.maketrans(
    _FULL_WIDTH | {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
)
_MAX_LENGTH = 100


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+"
    return re.compile(rf"(?:(?:{grouped}|[0-9]+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_NOTATIONS = {
    "point": (_pattern(".", ","), str.maketrans("", "", ", '")),
    "comma": (_pattern(",", "."), str.maketrans(",", ".", ". '")),
}


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark, "point" or "comma", that makes it a finite number."""
    if len(text) > _MAX_LENGTH:
        return {}
    text = text.translate(_PLAIN)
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
