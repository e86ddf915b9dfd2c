"""The second stage for a fixed plan: its cost, its duals, and the cuts that they give."""

from dataclasses import dataclass, replace

import numpy as np

from recourse.backends.base import FULL, Effort, Solution
from recourse.core.clock import Clock
from recourse.core.errors import NumericalTrouble, Stop
from recourse.core.sparse import INF, Floats, dense_row, diagonal, entries, hstack_at, scatter_sum
from recourse.core.tolerances import FEASIBILITY
from recourse.model.two_stage import TwoStageModel
from recourse.subproblem.lp import SubproblemLp


@dataclass(frozen=True)
class SubproblemSolution:
    """The second stage at one point. `value` is F: +inf if infeasible, -inf if unbounded.

    `duals` are the derivatives in each linking row's right-hand side: of the value, or, where that is +inf,
    of the least total `violation` of the rows.

    Recourse that is not fixed also gives its `decisions`. A MIP's `duals` are zero, and its `relaxed_duals`
    only steer a search. If it was cut short, F lies up to `doubt` under its value.
    """

    point: Floats
    value: float
    duals: Floats
    violation: float = 0.0
    decisions: Floats | None = None
    relaxed_duals: Floats | None = None
    doubt: float = 0.0

    @property
    def witness(self) -> "SubproblemSolution":
        """The same with a value that F is proved to reach, so that it bounds the worst case from below."""
        return replace(self, value=self.value - self.doubt, doubt=0.0) if self.doubt else self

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


def cut_from(model: TwoStageModel, x: Floats, response: SubproblemSolution) -> Cut:
    """The supporting plane of Lemma 2.19 at x.

    The duals stay feasible when x changes, so by weak duality the plane lies under F at this point for every
    x, and thus under the worst case. The same holds for the least violation, which a feasible plan must keep
    at zero.
    """
    slope = model.linking.rhs.gradient(response.duals, response.point)
    if response.value == INF:
        return Cut(response.violation - float(slope @ x), slope, feasibility=True)
    if model.uncertain_first_stage_cost.bilinear.nnz:
        slope += model.uncertain_first_stage_cost.gradient(np.ones(1), response.point)
    return Cut(response.value - float(slope @ x), slope, feasibility=False)


class Subproblem:
    """Solves the second stage at point after point, each time from the last basis."""

    def __init__(self, model: TwoStageModel, clock: Clock) -> None:
        self.model, self.clock = model, clock
        self._fixed = model.fixed_recourse
        self._uncertain = np.diff(model.linking.rhs.parametric.indptr) > 0
        self._programs: dict[bool, tuple[SubproblemLp, Floats]] = {}

    def fix(self, x: Floats) -> None:
        """Choose the plan to respond to."""
        self.rhs, self.rhs_jacobian = self.model.linking.rhs.at_plan(x)
        self.cost_slope = self.model.cost_slope(x)
        self._jacobian_entries = entries(self.rhs_jacobian)

    def solve_at(self, point: Floats, effort: Effort = FULL) -> SubproblemSolution:
        """The best response at a point of the set, or with integers, one that the effort allows."""
        rhs, cost_slope = self._rhs_at(point), float(self.cost_slope @ point)
        program = self._program_at(point)

        def response(solution: Solution, slack: Floats | None = None) -> SubproblemSolution:
            duals = program.duals(self._uncertain)
            value = cost_slope + solution.objective + (0.0 if slack is None else float(duals @ slack))
            decisions = None if self._fixed or value == -INF else self.decisions()
            doubt = solution.objective - solution.bound if solution.outcome == "stopped" else 0.0
            return SubproblemSolution(point, value, duals, 0.0, decisions, program.relaxed_duals, doubt)

        if effort is not FULL:
            effort = replace(
                effort, good_enough=effort.good_enough - cost_slope, bad_enough=effort.bad_enough - cost_slope
            )
        solution = program.solve(rhs, effort=effort)
        if solution.outcome == "stopped" and effort is FULL:
            raise Stop("time_limit")
        if solution.outcome != "infeasible":
            return response(solution)
        shortfall, slack = self._least_violation(point, rhs)
        if shortfall.violation > FEASIBILITY:
            return shortfall
        for cold in (False, True):
            solution = program.solve(rhs - slack, cold)
            if solution.outcome != "infeasible":
                return response(solution, slack)
        raise NumericalTrouble("The second stage is on the edge of feasibility; HiGHS says both.")

    def value(self, point: Floats) -> float:
        """Only the value, a little faster; +inf also on the edge of feasibility."""
        return float(self.cost_slope @ point) + self._program_at(point).solve(self._rhs_at(point)).objective

    def decisions(self) -> Floats:
        """The stage-2 values of the last response, which must have been finite."""
        return self.model.second.tidy(self._programs[False][0].values())

    def gradient(self, response: SubproblemSolution) -> Floats:
        """The derivative of the response's value, or of its violation, in each parameter.

        It is that of the Lagrangian, with the duals and the decisions held still.
        """
        model, y = self.model, response.decisions
        duals = response.duals if response.relaxed_duals is None else response.relaxed_duals
        row, parameter, value = self._jacobian_entries
        gradient = scatter_sum(parameter, value * duals[row], len(self.cost_slope))
        if y is not None:
            gradient -= model.recourse_lhs.product_gradient(duals, y)
        if response.value == INF:
            return gradient
        if y is not None:
            gradient += model.second_stage_cost.product_gradient(np.ones(1), y)
        return gradient + self.cost_slope

    def _rhs_at(self, point: Floats) -> Floats:
        row, parameter, value = self._jacobian_entries
        return self.rhs + scatter_sum(row, value * point[parameter], len(self.rhs))

    def _least_violation(self, point: Floats, rhs: Floats) -> tuple[SubproblemSolution, Floats]:
        """The response that misses the rows least, and by how much it misses each."""
        program = self._program_at(point, elastic=True)
        solution = program.solve(rhs)
        response = SubproblemSolution(point, INF, program.duals(self._uncertain), solution.objective)
        if solution.outcome != "optimal":  # An integer variable has no whole value between its bounds.
            return replace(response, violation=1.0), np.zeros(len(rhs))
        y, misses = np.split(program.values(), [len(self.model.second)])
        if not self._fixed:
            response = replace(response, decisions=y, relaxed_duals=program.relaxed_duals)
        return response, misses[: len(rhs)] - misses[len(rhs) :]

    def _program_at(self, point: Floats, elastic: bool = False) -> SubproblemLp:
        """The program, or the one of least violation, with the coefficients and costs of this point."""
        if elastic not in self._programs:
            self._programs[elastic] = self._build(point, elastic), point.copy()
        (program, before), model = self._programs[elastic], self.model
        if self._fixed:
            return program
        if model.recourse_lhs.bilinear.nnz:
            program.set_coefficients(*model.recourse_lhs.changed_coefficients(before, point))
            before[:] = point
        if model.second_stage_cost.bilinear.nnz and not elastic:
            program.set_costs(model.second_stage_cost.gradient(np.ones(1), point))
        return program

    def _build(self, point: Floats, elastic: bool) -> SubproblemLp:
        model, y, height = self.model, self.model.second, len(self.model.linking)
        matrix = model.recourse_lhs.at_point(point)[1]
        cost = dense_row(model.second_stage_cost.at_point(point)[1])
        if elastic:
            unit, extra = diagonal(np.ones(height)), np.zeros(2 * height)
            matrix = hstack_at((0, matrix), (len(y), unit), (len(y) + height, -unit))
            cost = np.append(0 * cost, extra + 1)
            y = y.extended(len(extra))
        return SubproblemLp(
            y, matrix, cost, model.linking.equal, self.clock, model.recourse_lhs.bilinear.nnz > 0
        )
