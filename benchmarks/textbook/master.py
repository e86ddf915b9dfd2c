"""The master problem, with one copy of the second stage for each scenario."""

import numpy as np

from benchmarks.matrices import Array
from benchmarks.textbook.model import Model
from benchmarks.textbook.program import Program, Solution, Status, Stopped, single_row


class Master:
    """min c'x + eta, where eta >= e'w + d'y_w and y_w is a response to w, for each scenario w."""

    def __init__(self, model: Model) -> None:
        first, rows = model.first, model.plan_rows
        self._model = model
        self._scenarios: list[Array] = []
        self._program = Program(model.constant)
        self.x = self._program.columns(first.cost, first.lower, first.upper, first.integer)
        self._eta = self._program.columns(np.ones(1), -np.inf, np.inf)
        self._program.rows((rows.first, self.x), **rows.sides(rows.rhs))

    def holds(self, scenario: Array) -> bool:
        """Whether the scenario was added before."""
        return any(np.allclose(scenario, known, rtol=0, atol=1e-9) for known in self._scenarios)

    def add(self, scenario: Array) -> None:
        """Add the scenario's columns and constraints."""
        second, rows = self._model.second, self._model.recourse_rows
        y = self._program.columns(np.zeros_like(second.cost), second.lower, second.upper)
        rhs = rows.rhs + rows.shift @ scenario
        self._program.rows((rows.first, self.x), (rows.second, y), **rows.sides(rhs))
        self._program.rows(
            (single_row(np.ones(1)), self._eta),
            (single_row(-second.cost), y),
            lower=float(self._model.move_cost @ scenario),
        )
        self._scenarios.append(scenario)

    def solve(self, deadline: float) -> Solution:
        """A plan and a lower bound. An infeasible or unbounded master stops the loop."""
        solution = self._program.solve(deadline)
        if solution.status == Status.kInfeasible:
            raise Stopped("infeasible")
        if solution.status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
            raise Stopped("gap_remains", "the master has no finite optimum")
        return solution
