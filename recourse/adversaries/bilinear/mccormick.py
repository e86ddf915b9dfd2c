"""The adversary's bilinear problem as a MIP, given bounds on the gradient g of its objective in u.

Each product of g with a move's weight is replaced by its envelope (McCormick 1976), which is exact where the
weight is 0 or 1. This replaces the thesis's (4.2) and (4.14), whose values grow with their M.
"""

import numpy as np

from recourse.adversaries.bilinear.problem import BilinearProblem
from recourse.backends.base import Effort, Solution
from recourse.backends.registry import new_program
from recourse.backends.safe_mip import solve_safely
from recourse.core.clock import Clock
from recourse.core.propagation import Box
from recourse.core.sparse import (
    INF,
    Floats,
    as_sparse,
    assemble,
    dense_row,
    diagonal,
    hstack_at,
    selection_matrix,
    transpose,
)
from recourse.core.tolerances import LP_BOUND_MARGIN, SET_ROW
from recourse.uncertainty.polytope import Polytope


class McCormickMip:
    """Columns: duals p, gradient g, move weights s, and t = g * s. The program minimises the negated value.

    For each parameter, the rows on (g, s, t) describe the convex hull of its moves.
    """

    def __init__(self, problem: BilinearProblem, polytope: Polytope, gradient: Box, clock: Clock) -> None:
        self.polytope, self.program = polytope, new_program(clock)
        self.parameters, owner = np.unique(polytope.move_parameter, return_inverse=True)
        self._constant, program = problem.constant, self.program
        size, count = len(self.parameters), len(owner)
        # The gradient is measured per whole move, so that every level is at most one.
        self.reach = np.abs(polytope.levels).max(axis=0, initial=0.0)[self.parameters]
        low, high = (self.reach * end[self.parameters] for end in gradient)
        self._level = polytope.move_level / self.reach[owner]
        self._spread = float((2 * np.maximum(np.abs(low), np.abs(high))).sum())

        program.track_coefficients([low, high])
        p = program.add_columns(len(problem.rhs), *problem.duals, -problem.rhs)
        g = self.first_gradient = program.add_columns(size, low, high)
        s = self._first_weight = program.add_columns(count, 0.0, 1.0, integer=polytope.integral)
        t = self._first_term = program.add_columns(
            count, np.minimum(low, 0)[owner], np.maximum(high, 0)[owner], -self._level
        )
        self._objective = hstack_at((p, as_sparse(problem.rhs)), (t, as_sparse(self._level)))
        self._costs = -dense_row(self._objective)

        each_gradient, each_move = diagonal(np.ones(size)), diagonal(np.ones(count))
        per_parameter = transpose(selection_matrix(owner, size))
        cost_slope = self.reach * problem.cost_slope[self.parameters]
        priced = selection_matrix(self.parameters, len(problem.cost_slope), self.reach) @ problem.gradient
        program.add_rows(problem.matrix, -INF, problem.cost)
        program.add_rows(hstack_at((p, -priced), (g, each_gradient)), cost_slope, cost_slope)
        program.add_rows(hstack_at((s, polytope.system[0])), -INF, polytope.system[1])
        for end, sign in ((low, 1.0), (high, -1.0)):
            moved = hstack_at((s, diagonal(-end[owner])), (t, each_move))
            resting = hstack_at((g, each_gradient), (s, diagonal(end) @ per_parameter), (t, -per_parameter))
            program.add_rows(moved * sign, 0.0)
            program.add_rows(resting * sign, end * sign)
        self._slope_per_move = selection_matrix(owner, size, self._level)

    def value(self, objective: float) -> float:
        """The adversary's value for one of the program's objective values or bounds."""
        return self._constant - objective

    def require(self, value: float) -> None:
        """Keep only the solutions whose value is at least this."""
        self.program.add_rows(self._objective, value - self._constant)

    def solve(self, effort: Effort, cold: bool = False) -> Solution:
        """Solve the MIP, or its relaxation if the program is relaxed."""
        program = self.program
        if program.badly_scaled:
            solution, self._values = solve_safely(program, effort, cold)
            return solution
        # Leaning on the integrality tolerance can only raise the value, which keeps the bound true.
        solution = program.solve_cold(effort) if cold else program.solve(effort)
        self._values = program.values()
        return solution

    def point(self) -> Floats:
        """The point of the set in the last solution, or one as bad."""
        if not self.polytope.integral:  # The MIP's own weights may lie outside the set by its tolerance.
            return self.polytope.maximise(self.gradient())
        weights = self._values[self._first_weight : self._first_term]
        return self.polytope.point(self.polytope.spread(weights))

    def gradient(self) -> Floats:
        """The objective's derivative in each parameter, in the last solution."""
        gradient = np.zeros(self.polytope.levels.shape[1])
        gradient[self.parameters] = self._values[self.first_gradient : self._first_weight] / self.reach
        return gradient

    def obbt(self, gradient: Box, deadline: float) -> Box:
        """Optimisation-based bound tightening: minimise and maximise each g_k over the relaxation.

        It stops at the deadline. The objective is overwritten, so build a new MIP before solving again.
        """
        program, size = self.program, len(self.parameters)
        program.set_costs(np.arange(len(self._costs)), 0.0)
        program.hint("only_costs_change")
        ends = [gradient[0].copy(), gradient[1].copy()]
        seen = np.array([np.full(size, INF), np.full(size, INF)])
        for side, sign in enumerate((1.0, -1.0)):
            for j, k in enumerate(self.parameters):
                width = (ends[1][k] - ends[0][k]) * self.reach[j]
                if (
                    program.clock.busy() > deadline
                    or seen[side, j] <= sign * ends[side][k] * self.reach[j] + 0.01 * width
                ):
                    continue
                column = np.array([self.first_gradient + j])
                program.set_costs(column, sign)
                solution = program.solve()
                if solution.outcome == "optimal":
                    values = program.values()[self.first_gradient : self._first_weight]
                    seen = np.minimum(seen, [values, -values])
                    end = (
                        solution.objective - LP_BOUND_MARGIN * (width + abs(solution.objective))
                    ) / self.reach[j]
                    ends[side][k] = sign * max(end, sign * ends[side][k])
                program.set_costs(column, 0.0)
        return ends[0], ends[1]

    def make_exact(self) -> None:
        """Where weights may be fractional, require them to be optimal for g, by complementary slackness.

        Let b - A s >= 0 be all the set's inequalities, with multipliers m. Any s0 in the set has m'(b - A s0)
        = g'(s - s0), which is at most the spread of g. So a multiplier times its row's greatest slack is at
        most that spread, which is a proved M for complementarity. A row that is never slack needs no bound.
        By strong duality, the objective g s is then the linear m'b.
        """
        if self.polytope.integral or not len(self._level):
            return
        program, count, s = self.program, len(self._level), self._first_weight
        matrix, limits, slack = self.polytope.inequalities(program.clock)
        loose = np.flatnonzero(slack > SET_ROW)
        unit = 1 / np.where(slack > SET_ROW, slack, 1.0)
        matrix, limits = diagonal(unit) @ matrix, unit * limits
        m = program.add_columns(len(limits), 0.0, INF)
        tight = program.add_columns(len(loose), 0.0, 1.0, integer=True)
        each_loose = diagonal(np.ones(len(loose)))
        program.add_rows(
            hstack_at((self.first_gradient, -self._slope_per_move), (m, transpose(matrix))), 0.0, 0.0
        )
        program.add_rows(
            hstack_at((m, selection_matrix(loose, len(limits))), (tight, each_loose * -self._spread)),
            -INF,
            0.0,
        )
        program.add_rows(hstack_at((s, matrix[loose]), (tight, -each_loose)), limits[loose] - 1)
        terms = assemble(np.zeros(count), np.arange(count), self._level, (1, count))
        program.add_rows(hstack_at((self._first_term, terms), (m, -as_sparse(limits))), 0.0, 0.0)
