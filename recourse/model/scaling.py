"""Scale factors that make the solver's absolute tolerances mean the same in any units.

All factors are powers of two, so scaling and unscaling lose no digit. A number that is scaled too far
down vanishes under a tolerance and gives a wrong answer, while one left too large only makes the solver
fail openly. So nothing is scaled down by more than the model's smallest sizes justify.
"""

from dataclasses import dataclass

import numpy as np

from recourse.core.effort import PresolveEffort
from recourse.core.sparse import INF, Floats, Ints, Mask, scatter_sum

_TYPICAL = 1.0, 2.0**5
_SMALLEST, _FAINTEST, _LARGEST = 2.0**-6, 2.0**-16, 2.0**20
_FAR = 2.0**13
_RESIDUE, _NEGLIGIBLE = 1e-13, 1e-8


@dataclass(frozen=True)
class Sizes:
    """Positive magnitudes at (row, column). The column of a constant or a parameter's term is -1.

    A `forcing` one makes some variable leave zero. Any other may be a big M, or stand for "no limit".
    """

    row: Ints
    column: Ints
    value: Floats
    forcing: Mask

    def where(self, keep: Mask) -> "Sizes":
        """Some of the entries."""
        return Sizes(self.row[keep], self.column[keep], self.value[keep], self.forcing[keep])


def scale_constraints(sizes: Sizes, height: int, integer: Mask, bounds: Floats) -> tuple[Floats, Floats]:
    """The factors of the rows and the units of the columns. `bounds` holds the lower, then the upper ones.

    An integer column keeps its unit, so its coefficients count as sides, like the constants.
    """
    is_side = np.append(integer, True)[sizes.column]
    sides, body = sizes.where(is_side), _significant(sizes.where(~is_side), height, len(integer))
    by_row, by_column = np.ones(height), np.ones(len(integer))
    for _ in range(PresolveEffort.SCALING_PASSES):
        by_row = _inverse_mean(body.row, body.value * by_column[body.column], height)
        by_column = _inverse_mean(body.column, body.value * by_row[body.row], len(integer))
    has_body = np.bincount(body.row, minlength=height) > 0
    linked = sides.where(has_body[sides.row])
    limits = np.ravel(np.abs(bounds[:, body.column]) / by_column[body.column])
    by_column *= typical_unit(_near(linked.value * by_row[linked.row], linked.forcing, limits))

    least_side = _least(sides.row, np.where(sides.value > _RESIDUE, sides.value, INF), height)
    justified = np.maximum(1.0, _least_sizes(body, least_side, bounds) / _SMALLEST)
    by_column = _power_of_two(np.where(integer, 1.0, np.minimum(by_column, justified)))
    by_row = np.where(
        has_body,
        _inverse_mean(body.row, body.value * by_column[body.column], height),
        1 / _greatest(sides.row, sides.value, height),
    )
    return _power_of_two(np.maximum(by_row, np.minimum(1.0, _SMALLEST / least_side))), by_column


def typical_unit(values: Floats) -> float:
    """The unit in which the median value is moderate and the least is not faint, as the extremes allow."""
    sizes = np.abs(values[np.abs(values) > _RESIDUE * np.abs(values).max(initial=0.0)])
    if not len(sizes):
        return 1.0
    median = float(np.median(sizes))
    if median > _TYPICAL[1]:
        unit = max(1.0, min(median / _TYPICAL[1], sizes.min() / _SMALLEST))
    else:
        unit = min(1.0, max(median / _TYPICAL[0], sizes.max() / _LARGEST))
    unit = min(unit, max(sizes.min() / _FAINTEST, sizes.max() / _LARGEST))
    return float(_power_of_two(np.array(unit)))


def _near(sides: Floats, forcing: Mask, bounds: Floats) -> Floats:
    """Without the sides far above all that force a variable, or else far above the least side or bound."""
    known = np.append(sides, bounds)
    size = sides[forcing].max() if forcing.any() else known[known > _RESIDUE].min(initial=INF)
    near = sides[sides <= _FAR * size]
    return near if len(near) or not len(sides) else np.array([size])


def _significant(body: Sizes, height: int, width: int) -> Sizes:
    """Without the entries that no choice of units explains, such as 0.1 + 0.2 - 0.3."""
    in_row = body.value / _greatest(body.row, body.value, height)[body.row]
    in_column = in_row / _greatest(body.column, in_row, width)[body.column]
    is_residue = (in_row < _RESIDUE) | ((body.value < _RESIDUE) & (in_row == 1))
    return body.where(~is_residue & (in_column > _NEGLIGIBLE))


def _least_sizes(body: Sizes, least_side: Floats, bounds: Floats) -> Floats:
    """The smallest value of each column that matters: to a bound, a side, or a neighbour in a row."""
    size: Floats = np.where(np.abs(bounds) > _RESIDUE, np.abs(bounds), INF).min(axis=0)
    for _ in range(3):
        unknown = size == INF
        in_row = np.minimum(least_side, _least(body.row, body.value * size[body.column], len(least_side)))
        direct = _least(body.column, least_side[body.row] / body.value, len(size))
        inherited = _least(body.column, in_row[body.row] / body.value, len(size))
        size = np.minimum(size, np.where(unknown | (inherited < _SMALLEST * size), inherited, direct))
    return size


def _inverse_mean(index: Ints, values: Floats, count: int) -> Floats:
    """One over the geometric mean of the values at each index; 1 where there is none."""
    return np.exp2(
        -scatter_sum(index, np.log2(values), count) / np.maximum(1, np.bincount(index, minlength=count))
    )


def _least(index: Ints, values: Floats, count: int) -> Floats:
    least = np.full(count, INF)
    np.minimum.at(least, index, values)
    return least


def _greatest(index: Ints, values: Floats, count: int) -> Floats:
    """The greatest value at each index; 1 where there is none."""
    greatest = -_least(index, -values, count)
    return np.where(greatest > 0, greatest, 1.0)


def _power_of_two(values: Floats) -> Floats:
    return np.exp2(np.round(np.log2(values)))
