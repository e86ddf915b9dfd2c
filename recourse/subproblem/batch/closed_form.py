"""The best response in closed form, for simple recourse alone or under a few coupling rows."""

from contextlib import suppress

import numpy as np

from recourse.core.errors import NotApplicable
from recourse.core.sparse import (
    Floats,
    Ints,
    Mask,
    assemble,
    entries,
    hstack_at,
    times,
    transpose,
)
from recourse.model.blocks import find_blocks
from recourse.model.two_stage import TwoStageModel
from recourse.subproblem.batch.base import BatchSolution, at_points
from recourse.subproblem.dual import Dual, dualise
from recourse.subproblem.structure import SimpleRecourseStructure, find_pointwise_structure


def find_closed_form(model: TwoStageModel) -> "ClosedFormSolver | None":
    """The closed form, if the second stage has one."""
    if model.fixed_recourse:
        with suppress(NotApplicable):
            return ClosedFormSolver(model, find_pointwise_structure(model))
    return None


class ClosedFormSolver:
    """Each item's row is met by its cheapest variable; then each coupling row is, for what it still lacks.

    `find_simple_recourse` proves that the cheapest variable is the same at all duals of the coupling rows.
    So this response is feasible, and the duals that give its variables a reduced cost of zero are feasible
    too. By complementary slackness both are optimal.
    """

    def __init__(self, model: TwoStageModel, structure: SimpleRecourseStructure) -> None:
        self._model, self.parts = model, find_blocks(model, with_parameters=False)
        dual = dualise(model)
        self._rhs, self._coupling = dual.rhs, structure.coupling_rows
        coupled = np.isin(np.arange(len(dual.rhs)), self._coupling)
        self._load = dual.matrix[:, self._coupling]
        middle = structure.corners.mean(axis=0)
        self._sides = [_Side(dual, coupled, dual.cost - times(self._load, middle), sign) for sign in (1, -1)]
        self._cost, self._offset = dual.cost, dual.offset
        rise, fall = self._sides
        # For a right-hand side r, the amounts are fall r + (rise - fall) max(r, 0): one product.
        amounts = hstack_at((0, fall.amount), (len(coupled), rise.amount - fall.amount))
        self._decide, self._supply = transpose(dual.directions) @ amounts, transpose(self._load) @ amounts

    def solve_batch(self, x: Floats, points: Floats, priced: bool = True) -> BatchSolution:
        """The best responses to the plan x."""
        coupling, height = self._coupling, len(self._rhs)
        both = np.empty((2 * height, len(points)))
        rhs, lack = both[:height], both[height:]
        rhs[:] = at_points(self._rhs, x, points)
        left = rhs[coupling]
        rhs[coupling] = 0.0
        np.maximum(rhs, 0.0, out=lack)
        if len(coupling):
            rhs[coupling] = left - times(self._supply, both)
            lack[coupling] = np.maximum(rhs[coupling], 0.0)
        decisions = times(self._decide, both)
        if self._offset.any():
            decisions += self._offset[:, None]
        duals = self._duals(rhs > 0) if priced else np.zeros((0, len(points)))
        misses = np.broadcast_to(0.0, (self.parts.count, len(points)))
        return BatchSolution(decisions, duals, misses, np.zeros(len(points), dtype=np.bool_))

    def _duals(self, short: Mask) -> Floats:
        """Each chosen variable's cost, less what the coupling rows pay for it."""
        high, low = (times(side.dual, self._cost)[:, None] for side in self._sides)
        duals = np.where(short, high, low)
        if len(self._coupling):
            charges = times(self._load, duals[self._coupling])
            rebates = np.where(short, *(times(side.dual, charges) for side in self._sides))
            rebates[self._coupling] = 0.0
            duals -= rebates
        return duals[: len(self._model.linking)]


class _Side:
    """For each row, the cheapest variable for a right-hand side of this sign; none, if a surplus is free.

    `amount @ rhs` is how much of each variable that takes, and `dual @ cost` is each row's dual.
    """

    def __init__(self, dual: Dual, coupled: Mask, net_cost: Floats, sign: int) -> None:
        variable, row, value = entries(dual.matrix)
        has_item = np.bincount(variable[~coupled[row]], minlength=len(net_cost)) > 0
        # An item's variable pays for what it takes from the coupling rows, whose own variables do not.
        unit_cost = np.where(has_item, net_cost, dual.cost)[variable] / np.abs(value)
        usable = (sign * value > 0) & ~(coupled[row] & has_item[variable])
        if sign < 0:
            usable &= ~dual.signed[row] | (unit_cost < 0)
        best = _cheapest(np.flatnonzero(usable), row, unit_cost)
        self.dual = assemble(row[best], variable[best], 1 / value[best], (len(coupled), len(net_cost)))
        self.amount = transpose(self.dual)


def _cheapest(candidates: Ints, row: Ints, unit_cost: Floats) -> Ints:
    ordered = candidates[np.lexsort((unit_cost[candidates], row[candidates]))]
    return ordered[np.unique(row[ordered], return_index=True)[1]]
