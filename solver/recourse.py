"""The second stage for a fixed plan: its cost, its prices, and the cuts that they give."""

from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import INF, Floats, diagonal, side_by_side, times, transpose
from solver.control import Clock
from solver.errors import NumericalTrouble
from solver.highs import Program, Solution
from solver.model import Model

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
        self._rows = np.arange(len(model.linking))
        self._fixed = model.fixed_recourse
        self._program: Program | None = None
        self._elastic: Program | None = None

    def fix(self, x: Floats) -> None:
        """Choose the plan to respond to."""
        self.plan = x
        self.need, self.need_shift = self.model.linking.need.at_plan(x)
        self.risk = np.ravel(self.model.risk.at_plan(x)[1].toarray())
        self._gains = transpose(self.need_shift)

    def respond(self, point: Floats) -> Response:
        """The best response at a point of the set."""
        need, risk = self.need + self.need_shift @ point, float(self.risk @ point)
        if self._program is None or not self._fixed:
            self._program, self._elastic = self._build(point, elastic=False), None
        solution = self._solve(self._program, need)
        if solution.outcome == "infeasible":
            shortfall, slack = self._least_violation(point, need)
            if shortfall.violation > FEASIBILITY:
                return shortfall
            solution = self._solve(self._program, need - slack)
            if solution.outcome == "infeasible":
                solution = self._program.solve_cold()
            if solution.outcome == "infeasible":
                raise NumericalTrouble("The second stage is on the edge of feasibility; HiGHS says both.")
            risk += float(self._prices(self._program, solution) @ slack)
        return Response(point, risk + solution.objective, self._prices(self._program, solution))

    def decisions(self) -> Floats:
        """The stage-2 values of the last response, which must have been finite."""
        assert self._program is not None
        return self.model.second.tidy(self._program.values())

    def gradient(self, response: Response) -> Floats:
        """The derivative of the response's value, or of its violation, in each parameter."""
        gains = times(self._gains, response.prices)
        return gains if response.value == INF else gains + self.risk

    def _solve(self, program: Program, need: Floats) -> Solution:
        program.set_row_bounds(self._rows, *self.model.linking.bounds(need))
        solution = program.solve()
        while solution.outcome == "stopped":  # Only the time limit stops it, which the next solve reports.
            solution = program.solve()
        return solution

    def _prices(self, program: Program, solution: Solution) -> Floats:
        has_prices = solution.outcome == "optimal" and not program.is_mip
        return program.duals() if has_prices else np.zeros(len(self._rows))

    def _least_violation(self, point: Floats, need: Floats) -> tuple[Response, Floats]:
        """The response that misses the rows least, and by how much it misses each."""
        if self._elastic is None:
            self._elastic = self._build(point, elastic=True)
        solution = self._solve(self._elastic, need)
        response = Response(point, INF, self._prices(self._elastic, solution), solution.objective)
        if solution.outcome != "optimal":  # An integer variable has no whole value between its bounds.
            return replace(response, violation=1.0), np.zeros(len(need))
        under, over = self._elastic.values()[len(self.model.second) :].reshape(2, len(need))
        return response, under - over

    def _build(self, point: Floats, elastic: bool) -> Program:
        model, program = self.model, Program(self.clock)
        y, matrix, height = model.second, model.reaction.at_point(point)[1], len(self._rows)
        cost = 0.0 if elastic else np.ravel(model.late_cost.at_point(point)[1].toarray())
        program.add_columns(len(y), y.lower, y.upper, cost, y.integer)
        if elastic:
            start, unit = program.add_columns(2 * height, 0.0, INF, 1.0), diagonal(np.ones(height))
            matrix = side_by_side((0, matrix), (start, unit), (start + height, -unit))
        program.add_rows(matrix, -INF)
        return program
