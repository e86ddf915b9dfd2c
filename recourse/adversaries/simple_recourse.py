"""Theorem 3.5, at each corner of the coupling prices."""

import numpy as np

from recourse.adversaries.base import Attack, Goal
from recourse.core.clock import Clock
from recourse.core.sparse import Floats, entries, totals
from recourse.model.two_stage import Model
from recourse.subproblem.solver import Response
from recourse.subproblem.structure import Corners

_CHUNK = 200_000
_MOST_RESPONSES = 8


class ClosedForm:
    """Costs each row at each level of its parameter, and spends the budget on the largest rises."""

    name = "closed_form"
    costly = False

    def __init__(self, model: Model, structure: Corners, clock: Clock) -> None:
        self.model, self.structure, self._clock = model, structure, clock

    def attack(self, x: Floats, goal: Goal) -> Attack:
        """The worst point at each of the worst corners."""
        worth, points = self.by_corner(x)
        corners, worst = self.structure.corners, np.argsort(-worth)[:_MOST_RESPONSES]
        responses = [Response(points[i], float(worth[i]), self._prices(corners[i], points[i])) for i in worst]
        return Attack(responses, responses[0].value)

    def by_corner(self, x: Floats) -> tuple[Floats, Floats]:
        """The worst value and point at every corner."""
        structure, size = self.structure, len(self.model.parameters)
        self._need, shift = structure.local.at_plan(x)
        item, parameter, values = entries(shift)
        self._slope = totals(item[item == parameter], values[item == parameter], size)
        self._coupling_need, coupling_shift = structure.coupling.at_plan(x)
        self._coupling_shift = coupling_shift.toarray()
        self._risk = np.ravel(self.model.risk.at_plan(x)[1].toarray())

        corners = structure.corners
        step = 1 if structure.polytope.needs_lp else max(1, _CHUNK // max(1, len(self._need)))
        parts = [self._worst(corners[i : i + step]) for i in range(0, len(corners), step)]
        worth, points = (np.concatenate(part) for part in zip(*parts, strict=True))
        return worth, points

    def _worst(self, corners: Floats) -> tuple[Floats, Floats]:
        self._clock.check()
        structure, size, need = self.structure, len(self._slope), self._need
        low, high, levels = structure.low.at(corners), structure.high.at(corners), structure.polytope.levels
        resting = np.maximum(low * need, high * need)
        moved = need[:size] + self._slope * levels
        rises = (
            np.maximum(low[:, None, :size] * moved, high[:, None, :size] * moved) - resting[:, None, :size]
        )
        rises += levels * (self._risk + corners @ self._coupling_shift)[:, None]
        weights = structure.polytope.best_weights(rises)
        worth = structure.constant + corners @ self._coupling_need + resting.sum(axis=1)
        return worth + (rises * weights).sum(axis=(1, 2)), (levels * weights).sum(axis=1)

    def _prices(self, corner: Floats, point: Floats) -> Floats:
        """Corollary 3.11: a short row takes its high price, any other its low one."""
        structure, need = self.structure, self._need.copy()
        need[: len(point)] += self._slope * point
        chosen = np.where(need >= 0, structure.high.at(corner), structure.low.at(corner))
        item, row, _ = entries(structure.item_rows)
        prices = totals(row, chosen[item], structure.item_rows.shape[1])
        prices[structure.coupling_rows] = corner
        return prices
