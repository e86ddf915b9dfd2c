"""Bounds on the second stage at many points, which spare most of them a closer look."""

from dataclasses import replace

import numpy as np

from recourse.core.effort import BatchEffort
from recourse.core.lazy import lazy
from recourse.core.propagation import Box
from recourse.core.sparse import INF, Floats, as_sparse, assemble, hstack_at
from recourse.model.two_stage import TwoStageModel
from recourse.presolve.fixing import fix_variables
from recourse.subproblem.batch.dual_simplex import BatchSimplex, suits_batch
from recourse.subproblem.batch.sifting import Sifting, suits_sifting
from recourse.subproblem.solver import Subproblem, SubproblemSolution


class Screen:
    """For one plan, a convex function that is at least F in the set, and all but equal to it.

    Given bounds on the `duals` that keep an optimal dual solution at every point of the set, an uncertain row
    may be missed at those bounds as penalties. They are exact penalties, so nothing changes in the set, while
    the function stays finite beyond it.
    """

    def __init__(self, subproblem: Subproblem, x: Floats, duals: Box | None = None) -> None:
        self._subproblem, self._x, self._duals = subproblem, x, duals
        self.clock, self.tried = subproblem.clock, 0
        subproblem.fix(x)

    @lazy
    def _batch(self) -> BatchSimplex | Sifting | None:
        model, x = self._subproblem.model, self._x
        small = fix_variables(model, np.ones(len(x), dtype=np.bool_), x)
        size = len(small.linking), int((small.second.lower < small.second.upper).sum())
        if not suits_batch(*size):
            return Sifting(small, x, self.clock) if suits_sifting(*size) else None
        if self._duals is not None:
            small = fix_variables(_softened(model, self._duals), np.ones(len(x), dtype=np.bool_), x)
        return BatchSimplex(small, x, self.clock)

    @property
    def is_fast(self) -> bool:
        """Whether many points at once cost much less each than one alone."""
        return isinstance(self._batch, BatchSimplex)

    def bounds(self, points: Floats) -> Floats:
        """The function at each point, or more. Outside the set, it may differ from one call to the next."""
        self.tried += len(points)
        batch = self._batch if self.tried >= BatchEffort.FEWEST_POINTS else None
        if batch and (len(points) >= BatchEffort.FEWEST_POINTS or not self.is_fast):
            return batch.bounds(points)
        return np.array([self._subproblem.value(point) for point in points], dtype=np.float64)

    def above(self, points: Floats, bounds: Floats, value: float) -> list[SubproblemSolution]:
        """Responses that include the worst at these points of the set, if that exceeds the value."""
        responses = []
        for i in np.argsort(-bounds):
            if bounds[i] <= value:
                break
            responses.append(self._subproblem.solve_at(points[i].copy()))
            value = max(value, responses[-1].value)
        return responses


def _softened(model: TwoStageModel, duals: Box) -> TwoStageModel:
    """The model in which an uncertain row may be missed, at the greatest dual that it can have."""
    rhs, y = model.linking.rhs, model.second
    rows = np.unique(rhs.dependence(model.uncertainty.width)[0])
    row, sign = np.tile(rows, 2), np.repeat([1.0, -1.0], len(rows))
    cost = np.append(duals[1][rows], -duals[0][rows])
    kept = (cost < INF) & ((sign > 0) | model.linking.equal[row])
    count = int(kept.sum())
    slack = assemble(row[kept], np.arange(count), sign[kept], (len(rhs), count))
    return replace(
        model,
        second=y.extended(count),
        recourse_lhs=replace(
            model.recourse_lhs, linear=hstack_at((0, model.recourse_matrix), (len(y), slack))
        ),
        second_stage_cost=replace(
            model.second_stage_cost, linear=as_sparse(np.append(model.recourse_cost, cost[kept]))
        ),
    )
