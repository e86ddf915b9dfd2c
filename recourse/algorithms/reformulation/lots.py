"""Simple recourse in which each item has one decision, perhaps in whole lots, under at most one side row.

Let m be the multipliers of the set's budgets, as in `corner_block.py`, and y that of the side row. Once both
are fixed, the compact form falls into items, and each is a choice of one number v against two lines:

    h(m, y) = min over v of  (cost + y usage) v + max over s in (low, high) of  (level_s(m) + slope_s v)

That is convex in v, so the best whole v lies next to the best real one.
"""

from dataclasses import dataclass

import numpy as np

from recourse.core.effort import LotEffort
from recourse.core.sparse import INF, Floats, Ints, Mask, dense_row, entries, scatter_sum
from recourse.core.tolerances import INPUT_NOISE
from recourse.model.two_stage import TwoStageModel
from recourse.subproblem.structure import SimpleRecourseStructure
from recourse.uncertainty.budget import BudgetSet


@dataclass(frozen=True)
class Lots:
    """The items. `x = sizes * v[owners]` gives the plan, where an order and its count share a v.

    `levels[s, g]` is the height of line s at rest (g = 0), or after the worst move that budget g pays for.
    The objective is `offset + limits @ m` and the items' costs. The side row is `usage @ v <= room`.
    """

    owners: Ints
    sizes: Floats
    lower: Floats
    upper: Floats
    whole: Mask
    slopes: Floats
    levels: Floats
    limits: Floats
    offset: float
    usage: Floats
    room: float

    @property
    def greatest_multiplier(self) -> float:
        """A y at which every item that takes room is best at its lower bound."""
        used = self.usage > 0
        return 1 + 2 * float((np.abs(self.slopes[:, used]) / self.usage[used]).max(initial=0.0))

    def heights(self, m: Floats) -> Floats:
        """level_s(m): each move costs the adversary its budget's multiplier. They fall as m grows."""
        moved = np.maximum(self.levels[:, 1] - m[0], self.levels[:, 2] - m[1])
        heights: Floats = np.maximum(self.levels[:, 0], moved)
        return heights

    def costs(self, v: Floats, heights: Floats, y: float) -> Floats:
        """Each item's cost at v."""
        costs: Floats = (heights + self.slopes * v).max(axis=0) + y * self.usage * v
        return costs

    def best(self, heights: Floats, y: float) -> tuple[Floats, Floats]:
        """Each item's best v, and h."""
        (low, high), turn = self.slopes + y * self.usage, self.slopes[1] - self.slopes[0]
        kink = (heights[0] - heights[1]) / np.where(turn != 0, turn, 1.0)
        real = np.where(np.minimum(low, high) >= 0, -INF, np.where(np.maximum(low, high) < 0, INF, kink))
        real = np.clip(real, self.lower, self.upper)
        down, up = (np.where(self.whole, rounded(real), real) for rounded in (np.floor, np.ceil))
        below, above = self.costs(down, heights, y), self.costs(up, heights, y)
        return np.where(above < below, up, down), np.minimum(below, above)

    def within(self, heights: Floats, y: float, most: Floats) -> tuple[Floats, Floats]:
        """The range of each v in which its cost is at most this."""
        slopes = self.slopes + y * self.usage
        ends = (most - heights) / np.where(slopes != 0, slopes, 1.0)
        lower, upper = (
            np.where(slopes < 0, ends, -INF).max(axis=0),
            np.where(slopes > 0, ends, INF).min(axis=0),
        )
        return np.maximum(lower, self.lower), np.minimum(upper, self.upper)

    def plan(self, v: Floats) -> Floats:
        """The first stage that these values stand for."""
        return self.sizes * v[self.owners]


def find_lots(model: TwoStageModel, structure: SimpleRecourseStructure) -> Lots | None:
    """The items, if the model has this structure, many integers, feasible least values and an optimum."""
    polytope, local, rows, x = structure.polytope, structure.local, model.first_stage_rows, model.first
    if (
        x.integer.sum() < LotEffort.LEAST_INTEGERS
        or not isinstance(polytope, BudgetSet)
        or len(structure.coupling_rows)
        or model.has_uncertain_coefficients
        or rows.rhs.parametric.nnz
    ):
        return None
    ties, orders, counts, steps = _ties(model)
    item, column, coefficient = entries(local.linear)
    others, height = np.setdiff1d(np.arange(len(rows)), ties), len(local)
    if (
        len(others) > 1
        or rows.equal[others].any()
        or len(np.unique(item)) < len(item)
        or len(np.unique(orders)) < len(orders)
        or not np.array_equal(np.sort(np.append(column, counts)), np.arange(len(x)))
    ):
        return None
    owner, size = np.zeros(len(x), dtype=np.intp), np.ones(len(x))
    owner[column], size[orders] = item, steps
    owner[counts] = owner[orders]
    # An item without a decision has v = 0.
    decides, whole = np.isin(np.arange(height), item), np.isin(np.arange(height), owner[x.integer])
    lower, upper = np.where(decides, -INF, 0.0), np.where(decides, INF, 0.0)
    np.maximum.at(lower, owner, x.lower / size)
    np.minimum.at(upper, owner, x.upper / size)
    lower, upper = np.where(
        whole, [np.ceil(lower - INPUT_NOISE), np.floor(upper + INPUT_NOISE)], [lower, upper]
    )
    duals = np.array([structure.low.base, structure.high.base])
    slopes = scatter_sum(owner, model.cost * size, height) + duals * scatter_sum(
        item, coefficient * size[column], height
    )
    usage = (
        scatter_sum(owner, dense_row(rows.rhs.linear, others[0]) * size, height)
        if len(others)
        else np.zeros(height)
    )
    is_bounded = (lower > -INF) & ((upper < INF) | (slopes.max(axis=0) >= 0))
    room = -float(rows.rhs.constant[others].sum())
    if not (is_bounded & (lower <= upper) & (usage >= 0)).all() or usage @ lower > room:
        return None
    return Lots(
        owners=owner,
        sizes=size,
        lower=lower,
        upper=upper,
        whole=whole,
        slopes=slopes,
        levels=_levels(model, structure, duals),
        limits=np.append(polytope.limits, np.zeros(2))[:2],
        offset=model.offset + structure.constant,
        usage=usage,
        room=room,
    )


def lot_sizes(model: TwoStageModel) -> Floats:
    """What each stage-1 variable is a whole multiple of; zero if it is free to take any value."""
    sizes, (_, orders, _, steps) = model.first.integer.astype(np.float64), _ties(model)
    sizes[orders] = steps
    return sizes


def _ties(model: TwoStageModel) -> tuple[Ints, Ints, Ints, Floats]:
    """The rows that say order = step * count, for a real order and a whole count: with those three."""
    rows, integer = model.first_stage_rows, model.first.integer
    matrix = rows.rhs.linear
    ties = np.flatnonzero(rows.equal & (np.diff(matrix.indptr) == 2) & (rows.rhs.constant == 0))
    first = matrix.indptr[ties]
    order, count = first + integer[matrix.indices[first]], first + ~integer[matrix.indices[first]]
    orders, counts = matrix.indices[order].astype(np.intp), matrix.indices[count].astype(np.intp)
    steps = -matrix.data[count] / matrix.data[order]
    kept = ~integer[orders] & integer[counts] & (steps > 0)
    return ties[kept], orders[kept], counts[kept], steps[kept]


def _levels(model: TwoStageModel, structure: SimpleRecourseStructure, duals: Floats) -> Floats:
    """A move that does not exist has the level zero, and so never beats resting."""
    local, moves = structure.local, structure.polytope.levels
    size = moves.shape[1]
    rates = duals[:, :size] * local.slopes(np.arange(size), np.arange(size))[0]
    rates += dense_row(model.uncertain_first_stage_cost.parametric)
    levels = np.repeat((duals * local.constant)[:, None], 3, axis=1)
    for budget, pair in enumerate(moves.reshape(len(moves) // 2, 2, size), start=1):
        levels[:, budget, :size] += np.maximum(rates * pair[0], rates * pair[1])
    return levels
