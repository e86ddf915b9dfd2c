"""Proves that a plan's bound, found without the far limits, also holds with them."""

from dataclasses import replace

import numpy as np

from recourse.backends.highs import Program
from recourse.core.sparse import INF, Floats, Mask, as_sparse, interval_product, side_by_side
from recourse.model.first_stage import broken_static_rows
from recourse.model.two_stage import Model
from recourse.presolve.far_limits import Relaxation
from recourse.run import Run

_MOST_FREE = 50
_BOX = 16.0


class LimitsMatter(Exception):
    """A plan or its responses may reach a far limit, so the relaxation will not do."""


class Vetting:
    """Turns a plan's worth in the relaxation into one that it achieves in the stated model."""

    def __init__(self, run: Run, relaxation: Relaxation) -> None:
        self._run, self._stated, self._near = run, relaxation.stated, relaxation.model
        stated, near, rows = self._stated, self._near, np.flatnonzero(relaxation.linking)
        self._far = replace(
            stated,
            static=stated.static.some(np.flatnonzero(relaxation.static)),
            linking=stated.linking.some(rows),
            reaction=stated.reaction.some(rows),
        )
        self._limited = (stated.second.lower != near.second.lower) | (
            stated.second.upper != near.second.upper
        )
        self._limited[self._far.reaction.linear.indices] = True
        self._last: tuple[Floats, float, float] | None = None

    def __call__(self, x: Floats, worth: float) -> float:
        """A proved worth that is no better than the given one; infinite if the proof takes too long."""
        clock, first = self._run.clock, self._stated.first
        if self._last is None or self._last[0] is not x or clock.seconds() > self._last[2]:
            outside = (x < first.lower).any() or (x > first.upper).any()
            if worth == -INF or outside or len(broken_static_rows(self._far, x, 0.0, clock)[0]):
                raise LimitsMatter
            floor, is_final = (-INF, True) if self._stays_near(x, worth) else self._worth_in_a_box(x, worth)
            self._last = x, floor, INF if is_final else 2 * clock.seconds()
        return max(worth, self._last[1])

    def _stays_near(self, x: Floats, worth: float) -> bool:
        """Whether all responses that achieve the worth keep to the far limits. Each point has such a one."""
        if self._stated.reaction.products.nnz or self._stated.late_cost.products.nnz:
            return False
        box = _level_set_box(self._near, self._run, x, worth, self._limited) if self._limited.any() else None
        y = self._near.second
        box = np.array([y.lower, y.upper]) if box is None else box
        y = self._stated.second
        return bool((box[0] >= y.lower).all() and (box[1] <= y.upper).all() and self._far_rows_hold(x, box))

    def _far_rows_hold(self, x: Floats, box: Floats) -> bool:
        far, extent = self._far, self._far.uncertainty.extent
        need, shift = far.linking.need.at_plan(x)
        supply = interval_product(far.reaction.linear, *box)[0]
        holds = need + interval_product(shift, *extent)[1] <= supply
        return not far.reaction.products.nnz and bool(holds.all())

    def _worth_in_a_box(self, x: Floats, worth: float) -> tuple[float, bool]:
        """The plan's proved worth when responses must be moderate, and whether that proof is complete.

        This serves where responses can drift at no cost. A restriction can only raise the worst case.
        """
        run, near, y = self._run, self._near, self._stated.second
        need, shift = near.linking.need.at_plan(x)
        most = need + interval_product(shift, *near.uncertainty.extent)[1]
        sides = np.concatenate([most, np.abs(need[near.linking.equal]), y.lower, -y.upper])
        bounds = np.abs([near.second.lower, near.second.upper])
        size = _BOX * max(sides.max(initial=1.0), bounds[bounds < INF].max(initial=1.0)) * _BOX
        box = np.where(
            self._limited, [np.maximum(y.lower, -size), np.minimum(y.upper, size)], [y.lower, y.upper]
        )
        boxed = replace(
            near if self._far_rows_hold(x, box) else self._stated,
            second=replace(y, lower=box[0], upper=box[1]),
        )
        inner = run.inner(boxed, run.options.model_copy(update={"algorithm": "ccg", "adversary": "auto"}))
        beat = worth + run.progress.tolerance(worth) / 2 - near.sure_cost(x)
        seconds = max(1.0, run.clock.seconds())
        if inner.judge.prove(x, beat, seconds)[0].value > beat:
            raise LimitsMatter
        return inner.progress.upper, inner.progress.upper <= near.sure_cost(x) + beat


def _level_set_box(model: Model, run: Run, x: Floats, worth: float, wanted: Mask) -> Floats | None:
    """Bounds on the wanted variables, over all responses within the worth and a box around the set.

    One LP bounds the sum of the distances from a finite bound, and so each. A free variable takes two.
    """
    y, program = model.second, Program(run.clock)
    box, free = np.array([y.lower, y.upper]), np.flatnonzero(wanted & (y.lower == -INF) & (y.upper == INF))
    if len(free) > _MOST_FREE:
        return None
    need, shift = model.linking.need.at_plan(x)
    program.add_columns(len(y), y.lower, y.upper)
    program.add_columns(shift.shape[1], *model.uncertainty.extent)
    program.add_rows(side_by_side((0, model.recourse_matrix), (len(y), -shift)), *model.linking.bounds(need))
    cost = side_by_side((0, as_sparse(model.recourse_cost)), (len(y), model.risk.at_plan(x)[1]))
    program.add_rows(cost, -INF, worth - model.sure_cost(x) + 1e-3 * (1 + abs(worth)))

    def greatest(gains: Floats) -> float:
        program.set_costs(np.arange(len(y)), -gains)
        solution = program.solve()
        return -solution.objective + 1 if solution.outcome == "optimal" else INF

    rising, falling = (wanted & np.isinf(box[side]) & np.isfinite(box[1 - side]) for side in (1, 0))
    distance = greatest(1.0 * rising - falling) - y.lower[rising].sum() + y.upper[falling].sum()
    box[1, rising], box[0, falling] = y.lower[rising] + distance, y.upper[falling] - distance
    for j in free:
        unit = 1.0 * (np.arange(len(y)) == j)
        box[:, j] = -greatest(-unit), greatest(unit)
    return box
