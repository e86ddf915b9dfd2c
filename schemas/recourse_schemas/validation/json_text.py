"""Bytes to JSON values, refusing what a lenient reader would change or drop."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import msgspec

from recourse_schemas.errors import MAX_ERRORS, FieldError, Refusal, fault, refusal
from recourse_schemas.limits import Limits
from recourse_schemas.messages import descend, is_unicode, show

UNREADABLE = msgspec.DecodeError, RecursionError
_ESCAPED_COLON = re.compile(rb"\\u003[aA]")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_SQUARE = bytes.maketrans(b"{}", b"[]")
_SURROGATE_ESCAPE = re.compile(r"\\u[dD][89a-fA-F]")
_SPARE_CONTAINERS = 100_000
_MAX_DIGITS = 400


class _Repeating(dict[str, Any]):
    """An object in which the keys `repeated` were given more than once."""

    repeated: list[str]


def read_json(body: bytes, limits: Limits) -> Any:
    """The value in a UTF-8, UTF-16 or UTF-32 body. Non-finite numbers are left for the models to refuse."""
    text = checked_text(body, limits)
    with suppress(*UNREADABLE):
        value = msgspec.json.decode(text)
        # A key that was given twice has left one colon fewer.
        if count_colons(text) == msgspec.json.encode(value).count(b":"):
            return value
        del value
    return _read_with_care(text.decode(), limits)


def checked_text(body: bytes, limits: Limits) -> bytes:
    """The body as UTF-8, if its brackets keep to the limits."""
    text = body if body.isascii() and json.detect_encoding(body) == "utf-8" else _decode(body).encode()
    if not text or text.isspace():
        raise refusal("", "The body is empty. Send a JSON object.")
    _check_structure(text, limits)
    return text


def count_colons(text: bytes) -> int | None:
    """The colons in the text, unless an escape may stand for one more."""
    return None if _ESCAPED_COLON.search(text) else text.count(b":")


def _read_with_care(text: str, limits: Limits) -> Any:
    """Several times slower, but it says what is wrong and where."""
    suspect = _SURROGATE_ESCAPE.search(text) is not None

    def build(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        nonlocal suspect
        members = dict(pairs)
        if len(members) == len(pairs):
            return members
        suspect, marked = True, _Repeating(members)
        marked.repeated = [key for key, times in Counter(key for key, _ in pairs).items() if times > 1]
        return marked

    try:
        value = json.loads(text, object_pairs_hook=build, parse_int=_integer)
        errors = list(islice(_text_faults(value, ""), MAX_ERRORS)) if suspect else []
    except json.JSONDecodeError as error:
        rest = text[error.pos : error.pos + 30]
        raise refusal(
            "",
            f"The text is not valid JSON at line {error.lineno}, column {error.colno}, "
            f"{'near ' + show(rest) if rest else 'where it ends'}: {error.msg.removesuffix(' at')}.",
        ) from None
    except RecursionError:
        raise _too_deep(limits) from None
    if errors:
        raise Refusal(errors)
    return value


def _integer(digits: str) -> int:
    # Conversion is quadratic, and no field takes a number that is this long even when cut.
    return int(digits[:_MAX_DIGITS])


def _decode(body: bytes) -> str:
    encoding = json.detect_encoding(body)
    try:
        return body.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        name = encoding.removesuffix("-sig").upper()
        raise refusal(
            "",
            f"The text is not valid {name}: byte {error.start} is 0x{error.object[error.start]:02x}. "
            "Save it as UTF-8.",
        ) from None


def _check_structure(text: bytes, limits: Limits) -> None:
    """Refuse by the brackets alone, before any value is built."""
    marks = text.replace(b"\\\\", b"").replace(b'\\"', b"").translate(_SQUARE, _NOT_STRUCTURE)
    brackets = re.sub(rb'"[^"]*"?', b"", marks.replace(b'""', b""))
    containers = brackets.count(b"[")
    most = limits.max_variables + limits.max_nonzeros + _SPARE_CONTAINERS
    if containers > most:
        raise refusal(
            "",
            f"The JSON holds {containers:,} lists and objects, over the limit of {most:,} that follows from "
            "max_variables and max_nonzeros. Send a smaller model, or have the limits raised.",
        )
    for _ in range(limits.max_depth):
        if b"[]" not in brackets:
            return
        brackets = brackets.replace(b"[]", b"")
    if b"[]" in brackets:
        raise _too_deep(limits)


def _too_deep(limits: Limits) -> Refusal:
    return refusal(
        "",
        f"The JSON is nested too deeply: the limit is {limits.max_depth} levels (max_depth). "
        "Remove the extra brackets.",
    )


def _text_faults(value: object, at: str) -> Iterator[FieldError]:
    """Repeated keys and lone surrogates."""
    if isinstance(value, _Repeating):
        for key in value.repeated:
            yield fault(descend(at, key), f"The key {show(key)} is a duplicate in its object. Give it once.")
    if isinstance(value, str) and not is_unicode(value):
        yield fault(at, f"The text {show(value)} holds a lone surrogate, half of a character. Remove it.")
    elif isinstance(value, dict | list):
        for name, member in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(name, str) and not is_unicode(name):
                yield from _text_faults(name, at)
            elif isinstance(member, dict | list) or (isinstance(member, str) and not member.isascii()):
                inner = descend(at, name)
                for error in _text_faults(member, inner):
                    yield error if inner != at else fault(at, error.message)
