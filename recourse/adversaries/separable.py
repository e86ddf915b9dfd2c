"""The closed form for a second stage that falls into blocks with one parameter each."""

import numpy as np

from recourse.adversaries.base import SeparationLimits, SeparationResult
from recourse.core.clock import Clock
from recourse.core.sparse import INF, Floats, Sparse, assemble, times
from recourse.model.blocks import find_blocks
from recourse.model.two_stage import TwoStageModel
from recourse.subproblem.solver import Subproblem, SubproblemSolution
from recourse.uncertainty.polytope import Polytope


class SeparableAdversary:
    """One LP per level costs every parameter's block at once; the budget then goes to the largest rises.

    Unlike simple recourse, a block may hold several rows and bounds, and may be infeasible. Row k of
    `block_costs` gives the cost of parameter k's block, and the last row that of all certain blocks.
    """

    name = "closed_form"
    costly = False

    def __init__(self, model: TwoStageModel, polytope: Polytope, block_costs: Sparse, clock: Clock) -> None:
        self.polytope, self.block_costs = polytope, block_costs
        self._subproblem = Subproblem(model, clock)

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


def find_separable(model: TwoStageModel, clock: Clock) -> SeparableAdversary | None:
    """The adversary, if the set's vertices are whole moves and no block has two parameters."""
    polytope = model.uncertainty
    if not isinstance(polytope, Polytope) or not polytope.integral:
        return None
    blocks, size = find_blocks(model), len(model.parameters)
    if len(np.unique(blocks.of_parameter)) < size:
        return None
    owner = np.full(blocks.count, size)
    owner[blocks.of_parameter] = np.arange(size)
    width = len(model.second)
    costs = assemble(owner[blocks.of_column], np.arange(width), model.recourse_cost, (size + 1, width))
    return SeparableAdversary(model, polytope, costs, clock)
