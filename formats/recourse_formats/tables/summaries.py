"""Rows of totals and averages, which would otherwise pass for items or periods."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from recourse_formats.mapping import fold
from recourse_formats.tables.periods import shape

_WORDS = (
    r"(?:sub|grand|zwischen|gesamt)?(?:totals?|sum|summe)|gesamt|insgesamt|totaal|totale|totaux|somme|suma"
    r"|averages?|avg|mean|durchschnitt|mittelwert|moyenne|promedio|合計|合计|总计|итого|\u03c3|∑"
)
_STATISTICS = (
    r"min(?:imum)?|max(?:imum)?|median|count|st(?:an)?d(?:ard)?|st|dev(?:iation)?|std?dev|sd|ytd|mtd"
)
_FILLERS = (
    r"grand|sub|all|overall|items?|products?|of|for|the|per|weeks?|wk|kw|days?|months?|years?|period|daily"
    r"|weekly|monthly|running|sales|sold|units|general|général|[wq]?9|M|W"
)
_SUMMARY = re.compile(rf"\b(?:{_WORDS})\b|∑")
_HINT = re.compile(rf"\b(?:{_WORDS}|all|both|overall|combined|together)\b")
_ONLY_SUMMARY = re.compile(rf"(?:\b(?:{_WORDS}|{_FILLERS})\b|\W)+")
_STATISTIC = re.compile(rf"(?:\b(?:{_STATISTICS})\b|\W)+")
_MAX_LENGTH = 80
# A printed total may be off by the rounding of its terms, and a printed average by its own.
_SUM_TOLERANCE = 1e-3
_MEAN_TOLERANCE = 1e-2
_CONVINCING_ROWS = 3
_REQUIRED_COLUMNS = 2


def names_summary(label: str) -> bool:
    """Whether a label says nothing but that its row is a summary: "Week 10 Total", but not "Dim sum"."""
    if len(label) > _MAX_LENGTH or not _SUMMARY.search(fold(label)):
        return False
    return _ONLY_SUMMARY.fullmatch(shape(fold(label))) is not None


def names_statistic(label: str) -> bool:
    """Whether a label that should name a period names a total, an extreme or the like."""
    text = fold(label[:_MAX_LENGTH])
    return _SUMMARY.search(text) is not None or (text[:1].isalpha() and bool(_STATISTIC.fullmatch(text)))


def find_summaries(
    labels: Sequence[str], values: NDArray[np.float64], *, sure: Sequence[bool], suspect: Sequence[bool]
) -> dict[int, str]:
    """The summary rows, each with the evidence. `values` has NaN where a cell holds no number.

    The `sure` rows are summaries by their label. A `suspect` row is one if its numbers are the sums or the
    means of the rows since the last summary, of all rows above, or of the rows below it.
    """
    numbers = np.nan_to_num(values)
    # These rows lack one of the first numbers, which most rows have. Later columns may be optional.
    missing = np.isnan(values[:, :_REQUIRED_COLUMNS])
    incomplete = (missing & (2 * missing.sum(axis=0) < len(values))).any(axis=1)
    found: dict[int, str] = {}
    marked = [k for k, label in enumerate(labels) if sure[k] or (suspect[k] and _is_hinted(label))]
    following = dict(zip(marked, [*marked[1:], len(labels)], strict=False))
    with np.errstate(all="ignore"):
        totals = np.vstack([np.zeros(values.shape[1]), numbers.cumsum(axis=0)])
        skipped, start, block = np.zeros(values.shape[1]), 0, (totals[0], 0)
        for k in np.flatnonzero(np.logical_or(sure, suspect)).tolist():
            # A row of averages may follow a row of totals, and then has the same block.
            block = (totals[k] - totals[start], k - start) if k > start else block
            groups = [block, (totals[k] - skipped, k - len(found))]
            if k in following or k == 0:
                end = following.get(k, len(labels))
                groups.append((totals[end] - totals[k + 1], end - k - 1))
            evidence = _evidence(values[k], groups, labels[k], incomplete=bool(incomplete[k]))
            lone = incomplete[k] and np.sum(~np.isnan(values[k])) == 1
            if evidence or sure[k] or (lone and _SUMMARY.search(fold(labels[k]))):
                found[k] = evidence or "is labelled as a summary"
                skipped, start = skipped + numbers[k], k + 1
    return found


def _is_hinted(label: str) -> bool:
    return not label or _HINT.search(fold(label)) is not None


def _evidence(
    row: NDArray[np.float64], groups: list[tuple[NDArray[np.float64], int]], label: str, *, incomplete: bool
) -> str:
    """How the row follows from a group of rows, given by their sums and their number, if it does.

    The less its label and its empty cells suggest a summary, the more its numbers must show.
    """
    filled = ~np.isnan(row) & (row != 0)
    if not filled.any():
        return ""
    worded = not label or _SUMMARY.search(fold(label)) is not None
    hinted = incomplete or _is_hinted(label)
    slack = np.maximum(_MEAN_TOLERANCE * np.abs(row), np.where(np.abs(row) >= 10, 0.5, 0))
    for sums, size in groups:
        added = np.abs(row - sums)[filled] <= _SUM_TOLERANCE * np.abs(sums[filled])
        if not (added | (np.abs(row - sums / max(size, 1)) <= slack)[filled]).all():
            continue
        if worded and size >= 2 and not added.any():
            return "averages other rows"
        convincing = added.sum() >= min(2, len(row)) and not np.any((row == 0) & (sums != 0))
        needed = 1 if worded else 2 if hinted else _CONVINCING_ROWS if convincing else math.inf
        if added.any() and size >= needed:
            return "adds up other rows"
    return ""
