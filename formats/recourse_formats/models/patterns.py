"""Finding a file's rows and columns by the names that their author knows."""

import re
from collections import defaultdict
from collections.abc import Iterable
from fnmatch import translate

_PYOMO_ROW = re.compile(r"(?:c_[elu]|r_[lu])_(.+)_")
NUMBER = "{t}"
_WHOLE_NUMBER = r"(?<![0-9])(?P<t>[0-9]{1,9})(?![0-9])"
_PUNCTUATION = re.compile(r"[^\w*]|_")


def unwrapped(name: str) -> str:
    """A row's name without the `c_l_..._` that Pyomo puts around it."""
    match = _PYOMO_ROW.fullmatch(name)
    return match[1] if match else name


def _loose(name: str) -> str:
    """Pyomo writes x[a,1] as x(a_1), and PuLP as x_a,1_."""
    return _PUNCTUATION.sub("_", name)


def _regex(pattern: str) -> str:
    """Only `*` is special: brackets are common in names."""
    return translate(re.sub(r"[\[?]", r"[\g<0>]", pattern))


class Names:
    """Names to search: as written, then without Pyomo's wrapping, then with all punctuation alike."""

    def __init__(self, names: Iterable[str]) -> None:
        self.all = list(names)
        self._spellings: list[dict[str, list[str]]] = [defaultdict(list) for _ in range(3)]
        for name in self.all:
            keys = name, unwrapped(name), _loose(unwrapped(name))
            for index, key in zip(self._spellings, keys, strict=True):
                index[key].append(name)

    def matching(self, pattern: str) -> list[str]:
        """The names that match in the first spelling in which any does. `*` stands for any text."""
        for index, wanted in zip(self._spellings, (pattern, pattern, _loose(pattern)), strict=True):
            if wanted in index:
                return index[wanted]
            if "*" in wanted:
                matches = re.compile(_regex(wanted)).match
                if found := [name for key, names in index.items() if matches(key) for name in names]:
                    return found
        return []

    def numbered(self, pattern: str) -> dict[str, int]:
        """The names that match a pattern with one `{t}`, each with the whole number that stands there."""
        parts = pattern.replace("\0", "").split(NUMBER)
        if len(parts) != 2:
            return {}
        for index, spelt in zip(self._spellings, (parts, parts, map(_loose, parts)), strict=True):
            matches = re.compile(_regex("\0".join(spelt)).replace("\0", _WHOLE_NUMBER)).match
            found = {
                n: int(match["t"]) for key, names in index.items() if (match := matches(key)) for n in names
            }
            if found:
                return found
        return {}
