"""Scale factors that make the solver's absolute tolerances mean the same in any units.

All factors are powers of two, so scaling and unscaling lose no digit.
"""

import numpy as np

from solver.arrays import Floats, Ints, Mask, totals

_PASSES = 8
_TYPICAL = 1.0, 2.0**5
_SMALLEST, _LARGEST = 2.0**-6, 2.0**20


def balance(rows: Ints, columns: Ints, values: Floats, height: int, fixed: Mask) -> tuple[Floats, Floats]:
    """Row and column factors that bring each line's geometric mean near one.

    `fixed` columns are integer: they keep the factor 1, and count only in rows that have no other.
    """
    counted = ~fixed[columns] | ~has_free_column(rows, columns, height, fixed)[rows]
    rows, columns, logs = rows[counted], columns[counted], np.log2(np.abs(values[counted]))
    width = len(fixed)
    row_size = np.maximum(1, np.bincount(rows, minlength=height))
    column_size = np.maximum(1, np.bincount(columns, minlength=width))
    by_row, by_column = np.zeros(height), np.zeros(width)
    for _ in range(_PASSES):
        by_row = -totals(rows, logs + by_column[columns], height) / row_size
        by_column = np.where(fixed, 0.0, -totals(columns, logs + by_row[rows], width) / column_size)
    return np.exp2(np.round(by_row)), np.exp2(np.round(by_column))


def has_free_column(rows: Ints, columns: Ints, height: int, fixed: Mask) -> Mask:
    """Which rows hold a column that may be scaled."""
    return np.bincount(rows[~fixed[columns]], minlength=height) > 0


def typical_unit(values: Floats) -> float:
    """The unit in which the median value is moderate, as far as the extremes allow."""
    sizes = np.abs(values[values != 0])
    if not len(sizes):
        return 1.0
    median = float(np.median(sizes))
    if median > _TYPICAL[1]:
        unit = max(1.0, min(median / _TYPICAL[1], sizes.min() / _SMALLEST))
    else:
        unit = min(1.0, max(median / _TYPICAL[0], sizes.max() / _LARGEST))
    return float(np.exp2(np.round(np.log2(unit))))
