"""The worst case of simple recourse: Theorem 3.5 of the thesis, at each corner of the coupling rows' duals.

At a corner, the cost is a sum of convex functions of one parameter each. Its maximum lies at a vertex of the
set, so it is enough to know each function's rise at each level. A row is costed at both ends of its dual's
range, since the thesis's formula (3.6) is wrong when a holding or shortage cost is negative.
"""

from typing import Self

import numpy as np

from recourse.adversaries.base import Adversary, SeparationLimits, SeparationResult
from recourse.adversaries.local_search import LocalSearch
from recourse.core.clock import Clock
from recourse.core.effort import EnumerationEffort
from recourse.core.sparse import Floats, entries, scatter_sum
from recourse.model.two_stage import RecourseClass, TwoStageModel
from recourse.subproblem.solver import SubproblemSolution
from recourse.subproblem.structure import SimpleRecourseStructure, find_simple_recourse
from recourse.uncertainty.polytope import Polytope


class SimpleRecourseAdversary(Adversary):
    """Costs each row at each level of its parameter, and spends the budget on the largest rises."""

    name = "closed_form"
    sets, covers, exact = (Polytope,), RecourseClass.FIXED, True
    costly = False

    def __init__(self, model: TwoStageModel, structure: SimpleRecourseStructure, clock: Clock) -> None:
        self.model, self.structure, self._clock = model, structure, clock

    @classmethod
    def build(cls, model: TwoStageModel, search: LocalSearch, clock: Clock) -> Self:
        """The adversary, if the second stage has the structure."""
        return cls(model, find_simple_recourse(model), clock)

    @property
    def suits_auto(self) -> bool:
        """Not if each of many corners takes an LP over the set."""
        return (
            len(self.structure.corners) <= EnumerationEffort.MOST_CORNER_LPS
            or not self.structure.polytope.needs_lp
        )

    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """The worst point at each of the worst corners."""
        objective, points = self.by_corner(x)
        corners, worst = self.structure.corners, np.argsort(-objective)[: EnumerationEffort.MOST_RESPONSES]
        responses = [
            SubproblemSolution(points[i], float(objective[i]), self._duals(corners[i], points[i]))
            for i in worst
        ]
        return SeparationResult(responses, responses[0].value)

    def by_corner(self, x: Floats) -> tuple[Floats, Floats]:
        """The worst value and point at every corner."""
        structure, size = self.structure, len(self.model.parameters)
        self._rhs, jacobian = structure.local.at_plan(x)
        item, parameter, values = entries(jacobian)
        self._slope = scatter_sum(item[item == parameter], values[item == parameter], size)
        self._coupling_rhs, coupling_jacobian = structure.coupling.at_plan(x)
        self._coupling_jacobian = coupling_jacobian.toarray()
        self._cost_slope = self.model.cost_slope(x)

        corners = structure.corners
        step = (
            1
            if structure.polytope.needs_lp
            else max(1, EnumerationEffort.CORNER_CHUNK // max(1, len(self._rhs)))
        )
        parts = [self._worst(corners[i : i + step]) for i in range(0, len(corners), step)]
        objective, points = (np.concatenate(part) for part in zip(*parts, strict=True))
        return objective, points

    def _worst(self, corners: Floats) -> tuple[Floats, Floats]:
        self._clock.check()
        structure, size, rhs = self.structure, len(self._slope), self._rhs
        low, high, levels = structure.low.at(corners), structure.high.at(corners), structure.polytope.levels
        resting = np.maximum(low * rhs, high * rhs)
        moved = rhs[:size] + self._slope * levels
        rises = (
            np.maximum(low[:, None, :size] * moved, high[:, None, :size] * moved) - resting[:, None, :size]
        )
        rises += levels * (self._cost_slope + corners @ self._coupling_jacobian)[:, None]
        weights = structure.polytope.best_weights(rises)
        objective = structure.constant + corners @ self._coupling_rhs + resting.sum(axis=1)
        return objective + (rises * weights).sum(axis=(1, 2)), (levels * weights).sum(axis=1)

    def _duals(self, corner: Floats, point: Floats) -> Floats:
        """Corollary 3.11: a short row takes its high dual, any other its low one."""
        structure, rhs = self.structure, self._rhs.copy()
        rhs[: len(point)] += self._slope * point
        chosen = np.where(rhs >= 0, structure.high.at(corner), structure.low.at(corner))
        item, row, _ = entries(structure.item_rows)
        duals = scatter_sum(row, chosen[item], structure.item_rows.shape[1])
        duals[structure.coupling_rows] = corner
        return duals
