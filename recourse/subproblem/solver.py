"""The second stage for a fixed plan: its cost, its prices, and the cuts that they give."""

from dataclasses import dataclass, replace

import numpy as np

from recourse.core.clock import Clock
from recourse.core.errors import NumericalTrouble
from recourse.core.sparse import INF, Floats, diagonal, entries, side_by_side, totals
from recourse.model.two_stage import Model
from recourse.subproblem.lp import ResponseProgram

FEASIBILITY = 1e-7
"""Scaled rows that miss by less than this, in total, count as met."""


@dataclass(frozen=True)
class Response:
    """The second stage at one point. `value` is risk + Q: +inf if infeasible, -inf if unbounded.

    `prices` are the derivatives in each linking row's need: of the value, or, where that is +inf, of
    the least total `violation` of the rows.
    """

    point: Floats
    value: float
    prices: Floats
    violation: float = 0.0

    @property
    def severity(self) -> tuple[float, float]:
        """A key by which worse responses are greater."""
        return self.value, self.violation


@dataclass(frozen=True)
class Cut:
    """alpha >= constant + slope'x, or, for a feasibility cut, 0 >= constant + slope'x."""

    constant: float
    slope: Floats
    feasibility: bool


def cut_from(model: Model, x: Floats, response: Response) -> Cut:
    """The supporting plane of Lemma 2.19 at x."""
    slope = model.linking.need.gradient(response.prices, response.point)
    if response.value == INF:
        return Cut(response.violation - float(slope @ x), slope, feasibility=True)
    if model.risk.products.nnz:
        slope += model.risk.gradient(np.ones(1), response.point)
    return Cut(response.value - float(slope @ x), slope, feasibility=False)


class Recourse:
    """Solves the second stage at point after point, warm-started where only the right-hand side changes."""

    def __init__(self, model: Model, clock: Clock) -> None:
        self.model, self.clock = model, clock
        self._fixed = model.fixed_recourse
        self._uncertain = np.diff(model.linking.need.shift.indptr) > 0
        self._program: ResponseProgram | None = None
        self._elastic: ResponseProgram | None = None

    def fix(self, x: Floats) -> None:
        """Choose the plan to respond to."""
        self.need, self.need_shift = self.model.linking.need.at_plan(x)
        self.risk = np.ravel(self.model.risk.at_plan(x)[1].toarray())
        self._shift_entries = entries(self.need_shift)

    def respond(self, point: Floats) -> Response:
        """The best response at a point of the set."""
        need, risk = self._need_at(point), float(self.risk @ point)
        if self._program is None or not self._fixed:
            self._program, self._elastic = self._build(point, elastic=False), None
        solution = self._program.solve(need)
        if solution.outcome != "infeasible":
            return Response(point, risk + solution.objective, self._program.prices(self._uncertain))
        shortfall, slack = self._least_violation(point, need)
        if shortfall.violation > FEASIBILITY:
            return shortfall
        for cold in (False, True):
            solution = self._program.solve(need - slack, cold)
            if solution.outcome != "infeasible":
                prices = self._program.prices(self._uncertain)
                return Response(point, risk + solution.objective + float(prices @ slack), prices)
        raise NumericalTrouble("The second stage is on the edge of feasibility; HiGHS says both.")

    def value(self, point: Floats) -> float:
        """Only the value, a little faster; +inf also on the edge of feasibility. For fixed recourse."""
        if self._program is None:
            self._program = self._build(point, elastic=False)
        return float(self.risk @ point) + self._program.solve(self._need_at(point)).objective

    def decisions(self) -> Floats:
        """The stage-2 values of the last response, which must have been finite."""
        assert self._program is not None
        return self.model.second.tidy(self._program.values())

    def gradient(self, response: Response) -> Floats:
        """The derivative of the response's value, or of its violation, in each parameter."""
        row, parameter, value = self._shift_entries
        gains = totals(parameter, value * response.prices[row], len(self.risk))
        return gains if response.value == INF else gains + self.risk

    def _need_at(self, point: Floats) -> Floats:
        row, parameter, value = self._shift_entries
        return self.need + totals(row, value * point[parameter], len(self.need))

    def _least_violation(self, point: Floats, need: Floats) -> tuple[Response, Floats]:
        """The response that misses the rows least, and by how much it misses each."""
        if self._elastic is None:
            self._elastic = self._build(point, elastic=True)
        solution = self._elastic.solve(need)
        response = Response(point, INF, self._elastic.prices(self._uncertain), solution.objective)
        if solution.outcome != "optimal":  # An integer variable has no whole value between its bounds.
            return replace(response, violation=1.0), np.zeros(len(need))
        under, over = self._elastic.values()[len(self.model.second) :].reshape(2, len(need))
        return response, under - over

    def _build(self, point: Floats, elastic: bool) -> ResponseProgram:
        model, y, height = self.model, self.model.second, len(self.model.linking)
        matrix, cost = (
            model.reaction.at_point(point)[1],
            np.ravel(model.late_cost.at_point(point)[1].toarray()),
        )
        if elastic:
            unit, extra = diagonal(np.ones(height)), np.zeros(2 * height)
            matrix = side_by_side((0, matrix), (len(y), unit), (len(y) + height, -unit))
            cost = np.append(0 * cost, extra + 1)
            y = y.extended(len(extra))
        return ResponseProgram(y, matrix, cost, model.linking.equal, self.clock)
