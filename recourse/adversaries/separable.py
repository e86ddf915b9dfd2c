"""The closed form for a second stage that falls into blocks with one parameter each."""

import numpy as np

from recourse.adversaries.base import Attack, Goal
from recourse.core.clock import Clock
from recourse.core.sparse import INF, Floats, Sparse, assemble, times
from recourse.model.blocks import find_blocks
from recourse.model.two_stage import Model
from recourse.subproblem.solver import Recourse, Response
from recourse.uncertainty.polytope import Polytope


class Split:
    """One LP per level costs every parameter's block at once; the budget then goes to the largest rises.

    Unlike simple recourse, a block may hold several rows and bounds, and may be infeasible. Row k of
    `block_costs` gives the cost of parameter k's block, and the last row that of all certain blocks.
    """

    name = "closed_form"
    costly = False

    def __init__(self, model: Model, polytope: Polytope, block_costs: Sparse, clock: Clock) -> None:
        self.polytope, self.block_costs = polytope, block_costs
        self._recourse = Recourse(model, clock)

    def attack(self, x: Floats, goal: Goal) -> Attack:
        """The worst point."""
        recourse, polytope = self._recourse, self.polytope
        recourse.fix(x)
        costs = []
        for point in [polytope.anchor, *polytope.levels]:
            response = recourse.respond(point)
            if response.value == INF:
                return Attack([self._without_response(response)], INF)
            costs.append(times(self.block_costs, recourse.decisions())[:-1] + recourse.risk * point)
        rises = np.array(costs[1:]) - costs[0]
        worst = recourse.respond(polytope.point(polytope.best_weights(rises[None])[0]))
        return Attack([worst], worst.value)

    def _without_response(self, everywhere: Response) -> Response:
        """A point of the set that is infeasible, given that moving all parameters at once is."""
        polytope, recourse = self.polytope, self._recourse
        gains = recourse.gradient(everywhere) * (everywhere.point != 0)
        response = recourse.respond(polytope.maximise(gains) if everywhere.point.any() else everywhere.point)
        for k in np.argsort(-np.abs(gains * everywhere.point)):
            if response.value == INF:
                break
            response = recourse.respond(np.where(np.arange(len(gains)) == k, everywhere.point, 0.0))
        return response


def find_split(model: Model, clock: Clock) -> Split | None:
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
    costs = assemble(owner[blocks.of_variable], np.arange(width), model.recourse_cost, (size + 1, width))
    return Split(model, polytope, costs, clock)
