"""The pieces of a refusal: pointers, short echoes of the user's values, and suggestions."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice

MAX_ECHO = 80
_MAX_POINTER_KEY = 300
_MAX_COMPARED = 500


def descend(pointer: str, *keys: str | int) -> str:
    """The JSON pointer to `keys` under `pointer`. It stops above a key that cannot be echoed."""
    for key in map(str, keys):
        if len(key) > _MAX_POINTER_KEY or not is_unicode(key):
            break
        pointer += "/" + key.replace("~", "~0").replace("/", "~1")
    return pointer


def is_unicode(text: str) -> bool:
    """Whether the text is free of lone surrogates, so that it can be encoded."""
    try:
        text.encode()
    except UnicodeEncodeError:
        return False
    return True


def show(value: object) -> str:
    """A JSON value as a short, printable phrase."""
    if isinstance(value, str):
        head = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in value[:MAX_ECHO])
        return f"'{head}...'" if len(value) > MAX_ECHO else f"'{head}'"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int):
        return str(value) if abs(value) < 10**30 else "an integer of more than 30 digits"
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, list):
        return "a list"
    return "null" if value is None else "an object"


def listing(names: Iterable[str], most: int = 12) -> str:
    """The first few names, quoted."""
    head = list(islice(names, most + 1))
    return ", ".join(map(show, head[:most])) + (", ..." if len(head) > most else "")


def count(number: int, noun: str, plural: str = "") -> str:
    """A number with its noun, such as "1 row" or "2 rows"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence, led by a space, that offers the known name nearest to `word`; empty if none is near."""
    if len(word) > MAX_ECHO:
        return ""
    wanted = word.strip().casefold()
    names = list(known)
    if len(names) > _MAX_COMPARED:
        # difflib is too slow for a large model. One slip leaves half of the name intact.
        half = len(wanted) // 2
        ends = word[:half], word[half:]
        near = [name for name in names if name.endswith(ends[1])][:_MAX_COMPARED]
        names = near + [name for name in names if name.startswith(ends[0])][:_MAX_COMPARED]
    folded = {name.casefold(): name for name in names if len(name) <= 2 * MAX_ECHO}
    matches = get_close_matches(wanted, folded, n=1)
    return f" Did you mean {show(folded[matches[0]])}?" if matches else ""
