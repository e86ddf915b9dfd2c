"""The closed form for a second stage that falls into blocks with one parameter each."""

from typing import Self, cast

import numpy as np

from recourse.adversaries.base import Adversary, SeparationLimits, SeparationResult
from recourse.adversaries.local_search import LocalSearch
from recourse.core.clock import Clock
from recourse.core.errors import NotApplicable
from recourse.core.sparse import INF, Floats, Sparse, assemble, times
from recourse.model.blocks import find_blocks
from recourse.model.two_stage import RecourseClass, TwoStageModel
from recourse.subproblem.solver import Subproblem, SubproblemSolution
from recourse.uncertainty.polytope import Polytope


class SeparableAdversary(Adversary):
    """One LP per level costs every parameter's block at once; the budget then goes to the largest rises.

    F is a sum of convex functions of one parameter each. At a vertex of whole moves it is therefore linear in
    the weights, and the set can maximise it (this extends Theorem 3.5). Unlike in simple recourse, a block
    may hold several rows and bounds, and may be infeasible. Row k of `block_costs` gives the cost of
    parameter k's block, and the last row that of all certain blocks.
    """

    name = "closed_form"
    sets, covers, exact = (Polytope,), RecourseClass.FIXED, True
    costly = False

    def __init__(self, model: TwoStageModel, polytope: Polytope, block_costs: Sparse, clock: Clock) -> None:
        self.polytope, self.block_costs = polytope, block_costs
        self._subproblem = Subproblem(model, clock)

    @classmethod
    def build(cls, model: TwoStageModel, search: LocalSearch, clock: Clock) -> Self:
        """The adversary, if the set's vertices are whole moves and no block has two parameters."""
        polytope, blocks, size = cast(Polytope, model.uncertainty), find_blocks(model), len(model.parameters)
        if not polytope.integral or len(np.unique(blocks.of_parameter)) < size:
            raise NotApplicable("The second stage does not fall into blocks with one parameter each.")
        owner, width = np.full(blocks.count, size), len(model.second)
        owner[blocks.of_parameter] = np.arange(size)
        costs = assemble(owner[blocks.of_column], np.arange(width), model.recourse_cost, (size + 1, width))
        return cls(model, polytope, costs, clock)

    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """The worst point."""
        subproblem, polytope = self._subproblem, self.polytope
        subproblem.fix(x)
        costs = []
        for point in [polytope.reference_point, *polytope.levels]:
            response = subproblem.solve_at(point)
            if response.value == INF:
                return SeparationResult([self._without_response(response)], INF)
            costs.append(times(self.block_costs, subproblem.decisions())[:-1] + subproblem.cost_slope * point)
        rises = np.array(costs[1:]) - costs[0]
        worst = subproblem.solve_at(polytope.point(polytope.best_weights(rises[None])[0]))
        return SeparationResult([worst], worst.value)

    def _without_response(self, everywhere: SubproblemSolution) -> SubproblemSolution:
        """A point of the set that is infeasible, given that moving all parameters at once is."""
        polytope, subproblem = self.polytope, self._subproblem
        gradient = subproblem.gradient(everywhere) * (everywhere.point != 0)
        response = subproblem.solve_at(
            polytope.maximise(gradient) if everywhere.point.any() else everywhere.point
        )
        for k in np.argsort(-np.abs(gradient * everywhere.point)):
            if response.value == INF:
                break
            response = subproblem.solve_at(np.where(np.arange(len(gradient)) == k, everywhere.point, 0.0))
        return response
