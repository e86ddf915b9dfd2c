"""Column-and-constraint generation (Zeng and Zhao 2013).

The subproblem guesses that no dual price exceeds ten times the largest stage-2 cost, so the upper bound
is only as good as that guess. Each worst case is solved again as an LP. If that, or the lower bound,
shows the guess to be too small, it grows tenfold and the bound that rested on it is dropped. The
feasibility check needs no guess: the prices of the rows' total violation lie in [-1, 1].
"""

import time

import numpy as np

from benchmarks.matrices import Array, Matrices
from benchmarks.records import Record
from benchmarks.textbook.master import Master
from benchmarks.textbook.model import Model, to_model
from benchmarks.textbook.program import GAP, Program, Stopped
from benchmarks.textbook.subproblem import recourse_cost, worst_case
from recourse_schemas.results.solve import relative_gap

PRICE_FACTOR = 10.0
VIOLATION = 1e-6


def solve(data: Matrices, started: float, time_limit: float) -> Record:
    """Run until the gap closes, or for `time_limit` seconds from `started`, a `time.monotonic` reading."""
    loop = _Loop(to_model(data), started, started + time_limit)
    try:
        record = Record(status=loop.run())
    except Stopped as stop:
        record = Record(status=stop.status, note=stop.note)
    if record.status != "infeasible":
        lower, upper = (
            float(data.sign * end) if np.isfinite(end) else None for end in (loop.lower, loop.upper)
        )
        record.objective = upper
        record.lower_bound, record.upper_bound = (lower, upper) if data.sign > 0 else (upper, lower)
        record.gap = relative_gap(record.lower_bound, record.upper_bound)
    record.iterations, record.seconds_to_first_gap = loop.iterations, loop.seconds_to_first_gap
    return record


class _Loop:
    def __init__(self, model: Model, started: float, deadline: float) -> None:
        self.lower, self.upper = -np.inf, np.inf
        self.iterations = 0
        self.seconds_to_first_gap: float | None = None
        self._model, self._started, self._deadline = model, started, deadline
        self._price_bound = PRICE_FACTOR * float(abs(model.second.cost).max(initial=0.0))

    def run(self) -> str:
        """The status at which the loop ends by itself."""
        master, always_feasible = Master(self._model), self._model.has_slacks()
        master.add(self._first_scenario())
        while True:
            self.iterations += 1
            solution = master.solve(self._deadline)
            self.lower = max(self.lower, solution.bound)
            if _exceeds(self.lower, self.upper, 10 * GAP):
                self._raise_price_bound()
            if not _exceeds(self.upper, self.lower, GAP):
                return "optimal"
            plan = solution.optimal_values()[master.x]
            scenario = None if always_feasible else self._violated_scenario(plan)
            # What a plan violates in one of the master's own scenarios is within the master's tolerance.
            if scenario is None or master.holds(scenario):
                scenario = self._costliest_scenario(plan)
                if not _exceeds(self.upper, self.lower, GAP):
                    return "optimal"
                if master.holds(scenario):  # Only the two MIPs' own gaps should be left.
                    return "gap_remains" if _exceeds(self.upper, self.lower, 2 * GAP) else "optimal"
            master.add(scenario)

    def _first_scenario(self) -> Array:
        """The nominal point or, if the set leaves that out, the nearest one."""
        model = self._model
        if (model.set_rhs >= 0).all():
            return np.zeros_like(model.move_cost)
        program = Program()
        w = program.columns(np.ones_like(model.move_cost), 0.0, 1.0)
        program.rows((model.set_matrix, w), upper=model.set_rhs)
        return program.solve(self._deadline).optimal_values()

    def _violated_scenario(self, plan: Array) -> Array | None:
        """The scenario in which the plan is furthest from having a response, unless it always has one."""
        solution = worst_case(self._model.without_costs(), plan, 1.0, 0.0, self._deadline)
        return None if -solution.bound <= VIOLATION else solution.optimal_values()

    def _costliest_scenario(self, plan: Array) -> Array:
        """The worst case of a feasible plan. The MIP's dual bound counts even if time runs out."""
        model = self._model
        plan_cost = model.constant + float(model.first.cost @ plan)
        while True:
            solution = worst_case(model, plan, self._price_bound, plan_cost, self._deadline)
            self.upper = min(self.upper, -solution.bound)
            if self.seconds_to_first_gap is None and np.isfinite(self.upper):
                self.seconds_to_first_gap = time.monotonic() - self._started
            scenario = solution.optimal_values()
            cost = plan_cost + recourse_cost(model, plan, scenario, self._deadline)
            if not _exceeds(max(cost, self.lower), -solution.bound, 10 * GAP):
                return scenario
            self._raise_price_bound()

    def _raise_price_bound(self) -> None:
        self._price_bound *= PRICE_FACTOR
        self.upper, self.seconds_to_first_gap = np.inf, None


def _exceeds(a: float, b: float, gap: float) -> bool:
    """Whether a is above b by more than a relative gap."""
    return a > b and (bool(np.isinf(a - b)) or a - b > gap * max(1.0, abs(a), abs(b)))
