"""The periods of a plan: which labels name the same one, their order, and their length."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from recourse_formats.mapping import fold
from recourse_formats.tables.headers import unit_of_time
from recourse_formats.tables.periods import dates_of, month_of, shape

Key = tuple[int, ...] | str
# The last hour, weekday, quarter, month, day or week before the count starts again.
_LAST_OF_A_CYCLE = {4, 7, 12, 13, 23, 24, 28, 29, 30, 31, 52, 53}
_LONGEST_CYCLE = 366
_UNIT_BY_DAYS = {1: "day", 7: "week"} | dict.fromkeys(range(28, 32), "month")
_UNIT_BY_SHAPE = {"W": "day", "M": "month", "M9": "month", "w9": "week", "9w9": "week", "q9": "quarter"}


@dataclass(frozen=True)
class Horizon:
    """The periods in order. `positions` places each spelling, and `unit` is empty if it is unknown."""

    labels: list[str]
    positions: dict[str, int]
    unit: str
    is_reordered: bool
    has_gaps: bool


def read_horizon(labels: list[str], others: Iterable[str], heading: str) -> Horizon:
    """The periods of `labels`, which stand under `heading`. The `others` may be spellings of them."""
    spellings = list(dict.fromkeys([*labels, *others]))
    dates = {label: day.toordinal() for label, day in dates_of(spellings).items()}
    distinct = set(labels)
    if len({dates.get(label) for label in distinct} - {None}) == len(distinct):
        keys: dict[str, Key] = {text: (dates[text],) if text in dates else text for text in spellings}
    else:
        dates, keys = {}, {text: _numbers(text) or fold(text) for text in spellings}
        # "Early 1" and "Late 1" are two periods.
        if len({_form(label) for label in distinct}) > 1:
            keys = {text: fold(text) for text in spellings}
    first: dict[Key, str] = {}
    for label in labels:
        first.setdefault(keys[label], label)
    counted = [key for key in first if isinstance(key, tuple)]
    is_sorted = len(counted) == len(first) and not _wraps(counted)
    order: list[Key] = [*sorted(counted)] if is_sorted else [*first]
    steps = {b[-1] - a[-1] for a, b in pairwise(sorted(counted)) if is_sorted and a[:-1] == b[:-1]}
    unit = _UNIT_BY_DAYS.get(min(steps, default=0), "") if dates else _unit(labels[0], heading)
    places = {key: position for position, key in enumerate(order)}
    return Horizon(
        labels=[first[key] for key in order],
        positions={text: places[key] for text, key in keys.items() if key in places},
        unit=unit,
        is_reordered=order != list(first),
        has_gaps=bool(steps) and max(steps) >= 1.5 * min(steps),
    )


def _form(label: str) -> str:
    return re.sub(r"[\W_]", "", shape(label))


def _numbers(label: str) -> tuple[int, ...]:
    """What a label counts, the year first: (2026, 3) for "Mar 2026", "3/2026" and "2026-W03"."""
    numbers = [int(part) for part in re.findall(r"[0-9]{1,9}", label)]
    years, others = [n for n in numbers if 1900 < n < 2200], [n for n in numbers if not 1900 < n < 2200]
    # Beside a month, a small number may be the day or the year. Such labels keep the order of the table.
    if month := month_of(label):
        return () if others else (*years, month)
    return (*years, *others) if len(others) <= 1 else ()


def _wraps(keys: list[tuple[int, ...]]) -> bool:
    """Whether a count starts again, as in the weeks 51, 52, 1, 2, or in 48, 50, 2, 4."""
    falls = [(a[0], b[0]) for a, b in pairwise(keys) if b < a]
    if len(falls) != 1 or keys[-1] >= keys[0] or falls[0][0] > _LONGEST_CYCLE:
        return False
    # 10, 11, 12, 8, 9 leaves nothing out, and was only sorted as text.
    last, first = falls[0]
    return keys[0][0] - keys[-1][0] > 1 or (last in _LAST_OF_A_CYCLE and first <= 1)


def _unit(label: str, heading: str) -> str:
    return unit_of_time(heading) or unit_of_time(label) or _UNIT_BY_SHAPE.get(_form(label), "")
