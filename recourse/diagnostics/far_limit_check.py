"""Proves that a plan's bound, found without the far limits, also holds with them."""

from dataclasses import replace

import numpy as np

from recourse.backends.registry import new_program
from recourse.core.effort import PresolveEffort
from recourse.core.sparse import INF, Floats, Mask, as_sparse, hstack_at, interval_product
from recourse.core.tolerances import LEVEL_SET_MARGIN
from recourse.model.first_stage import violated_first_stage_rows
from recourse.model.two_stage import TwoStageModel
from recourse.presolve.far_limits import Relaxation
from recourse.run import Run

_BOX = 16.0


class LimitsMatter(Exception):
    """A plan or its responses may reach a far limit, so the relaxation will not do."""


class FarLimitCheck:
    """Turns a plan's objective in the relaxation into one that it achieves in the stated model."""

    def __init__(self, run: Run, relaxation: Relaxation) -> None:
        self._run, self._stated, self._near = run, relaxation.stated, relaxation.model
        stated, near, rows = self._stated, self._near, np.flatnonzero(relaxation.linking)
        self._far = replace(
            stated,
            first_stage_rows=stated.first_stage_rows.some(np.flatnonzero(relaxation.first_stage_rows)),
            linking=stated.linking.some(rows),
            recourse_lhs=stated.recourse_lhs.some(rows),
        )
        self._limited = (stated.second.lower != near.second.lower) | (
            stated.second.upper != near.second.upper
        )
        self._limited[self._far.recourse_lhs.linear.indices] = True
        self._last: tuple[Floats, float, float] | None = None

    def __call__(self, x: Floats, objective: float) -> float:
        """A proved objective that is no better than the given one; infinite if the proof takes too long."""
        clock, first = self._run.clock, self._stated.first
        if self._last is None or self._last[0] is not x or clock.seconds() > self._last[2]:
            outside = (x < first.lower).any() or (x > first.upper).any()
            if objective == -INF or outside or len(violated_first_stage_rows(self._far, x, 0.0, clock)[0]):
                raise LimitsMatter
            floor, is_final = (
                (-INF, True) if self._stays_near(x, objective) else self._objective_in_a_box(x, objective)
            )
            self._last = x, floor, INF if is_final else 2 * clock.seconds()
        return max(objective, self._last[1])

    def _stays_near(self, x: Floats, objective: float) -> bool:
        """Whether all responses that achieve the objective keep to the far limits. Each point has one."""
        if not self._limited.any() and not len(self._far.linking):
            return True
        if self._stated.recourse_lhs.bilinear.nnz or self._stated.second_stage_cost.bilinear.nnz:
            return False
        box = (
            _level_set_box(self._near, self._run, x, objective, self._limited)
            if self._limited.any()
            else None
        )
        y = self._near.second
        box = np.array([y.lower, y.upper]) if box is None else box
        y = self._stated.second
        return bool((box[0] >= y.lower).all() and (box[1] <= y.upper).all() and self._far_rows_hold(x, box))

    def _far_rows_hold(self, x: Floats, box: Floats) -> bool:
        far, extent = self._far, self._far.uncertainty.extent
        rhs, jacobian = far.linking.rhs.at_plan(x)
        supply = interval_product(far.recourse_lhs.linear, *box)[0]
        holds = rhs + interval_product(jacobian, *extent)[1] <= supply
        return not far.recourse_lhs.bilinear.nnz and bool(holds.all())

    def _objective_in_a_box(self, x: Floats, objective: float) -> tuple[float, bool]:
        """The plan's proved objective when responses must be moderate, and whether that proof is complete.

        This serves where responses can drift at no cost. A restriction can only raise the worst case.
        """
        run, near, y = self._run, self._near, self._stated.second
        rhs, jacobian = near.linking.rhs.at_plan(x)
        most = rhs + interval_product(jacobian, *near.uncertainty.extent)[1]
        sides = np.concatenate([most, np.abs(rhs[near.linking.equal]), y.lower, -y.upper])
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
        cutoff = objective + run.bounds.tolerance(objective) / 2 - near.certain_cost(x)
        seconds = max(1.0, run.clock.seconds())
        if inner.oracle.solve_exact(x, cutoff, seconds)[0].value > cutoff:
            raise LimitsMatter
        return inner.bounds.upper, inner.bounds.upper <= near.certain_cost(x) + cutoff


def _level_set_box(
    model: TwoStageModel, run: Run, x: Floats, objective: float, wanted: Mask
) -> Floats | None:
    """Bounds on the wanted variables, over all responses within the objective and a box around the set.

    One LP bounds the sum of the distances from a finite bound, and so each. A free variable takes two.
    """
    y, program = model.second, new_program(run.clock)
    box, free = np.array([y.lower, y.upper]), np.flatnonzero(wanted & (y.lower == -INF) & (y.upper == INF))
    if len(free) > PresolveEffort.MOST_FREE:
        return None
    rhs, jacobian = model.linking.rhs.at_plan(x)
    program.add_columns(len(y), y.lower, y.upper)
    program.add_columns(jacobian.shape[1], *model.uncertainty.extent)
    program.add_rows(hstack_at((0, model.recourse_matrix), (len(y), -jacobian)), *model.linking.bounds(rhs))
    cost = hstack_at(
        (0, as_sparse(model.recourse_cost)), (len(y), model.uncertain_first_stage_cost.at_plan(x)[1])
    )
    program.add_rows(cost, -INF, objective - model.certain_cost(x) + LEVEL_SET_MARGIN * (1 + abs(objective)))

    def greatest(direction: Floats) -> float:
        program.set_costs(np.arange(len(y)), -direction)
        solution = program.solve()
        return -solution.objective + 1 if solution.outcome == "optimal" else INF

    rising, falling = (wanted & np.isinf(box[side]) & np.isfinite(box[1 - side]) for side in (1, 0))
    distance = greatest(1.0 * rising - falling) - y.lower[rising].sum() + y.upper[falling].sum()
    box[1, rising], box[0, falling] = y.lower[rising] + distance, y.upper[falling] - distance
    for j in free:
        unit = 1.0 * (np.arange(len(y)) == j)
        box[:, j] = -greatest(-unit), greatest(unit)
    return box
