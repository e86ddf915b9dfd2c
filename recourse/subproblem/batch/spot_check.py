"""Holds a shortcut for the second stage to the plain LP, at a few points as it runs."""

import numpy as np

from recourse.core.bounds import exceeds
from recourse.core.clock import Clock
from recourse.core.effort import BatchEffort
from recourse.core.sparse import INF, Floats
from recourse.model.two_stage import TwoStageModel
from recourse.subproblem.batch.base import BatchSolution, BatchSolver, at_points
from recourse.subproblem.solver import Subproblem


class SpotChecked:
    """Answers by the shortcut until the LP contradicts it, and from that chunk on by the `fallback`.

    The first chunk is checked, then ever fewer, and the first of each plan unless the sample is tiny. The
    fallback must have the shortcut's parts.
    """

    def __init__(
        self, model: TwoStageModel, clock: Clock, shortcut: BatchSolver, fallback: BatchSolver
    ) -> None:
        self._model, self._subproblem, self._fallback = model, Subproblem(model, clock), fallback
        self.method, self.parts, self._is_shortcut = shortcut, shortcut.parts, True
        self._answered = self._checked_at = 0
        self._plan: Floats | None = None

    def solve_batch(self, x: Floats, points: Floats, priced: bool = True) -> BatchSolution:
        """The best responses to the plan x."""
        solutions, before = self.method.solve_batch(x, points, priced), self._answered
        self._answered += len(points)
        is_new = x is not self._plan and before - self._checked_at >= BatchEffort.POINTS_BETWEEN_CHECKS
        if self._is_shortcut and (is_new or before >= BatchEffort.CHECK_GROWTH * self._checked_at):
            self._plan, self._checked_at = x, before or len(points)
            if not self._agrees(x, points, solutions, priced):
                self.method, self._is_shortcut = self._fallback, False
                return self.method.solve_batch(x, points, priced)
        return solutions

    def _agrees(self, x: Floats, points: Floats, solutions: BatchSolution, priced: bool) -> bool:
        """Compare at the least and the greatest right-hand side, and at the least and the greatest cost."""
        model, rhs = self._model, at_points(self._model.linking.rhs, x, points)
        costs = np.where(solutions.unbounded, -INF, model.recourse_cost @ solutions.decisions)
        costs[solutions.misses.any(axis=0)] = INF
        total = rhs.sum(axis=0)
        chosen = np.unique([costs.argmin(), costs.argmax(), total.argmin(), total.argmax()])
        self._subproblem.fix(x)
        for s in chosen:
            plain = self._subproblem.solve_at(points[s]).value
            claimed = costs[s] + self._subproblem.cost_slope @ points[s]
            if exceeds(plain, claimed) or exceeds(claimed, plain):
                return False
        # Duals need not be unique, but each set of them must give a plane under the cost at all points.
        served = np.isfinite(costs)
        for s in chosen[served[chosen]] if priced else ():
            plane = costs[s] + solutions.duals[:, s] @ (rhs[:, served] - rhs[:, [s]])
            worst = int(np.argmax(plane - costs[served]))
            if exceeds(plane[worst], costs[served][worst]):
                return False
        return True
