"""The proved worst case of a given plan, and its objective over a sample."""

from contextlib import closing
from dataclasses import replace

import numpy as np

from recourse.algorithms.bracket import bracket
from recourse.algorithms.presolved import solve_presolved
from recourse.algorithms.registry import optimise
from recourse.core.effort import SamplingEffort
from recourse.core.errors import Stop, Termination
from recourse.core.sparse import INF, Floats, dense_row
from recourse.core.tolerances import GIVEN_PLAN_ROW, INPUT_NOISE
from recourse.diagnostics.audit import plan_fault
from recourse.diagnostics.iis import find_conflict
from recourse.diagnostics.infeasibility import without_objective
from recourse.model.first_stage import violated_first_stage_rows
from recourse.model.two_stage import TwoStageModel
from recourse.run import Run
from recourse.stochastic.sampling import Sample
from recourse.subproblem.solver import Subproblem, SubproblemSolution, cut_from
from recourse.tasks.plan_rounding import allowance, feasible_neighbour
from recourse.tasks.plan_simulation import PlanSimulation
from recourse.tasks.result import plan_vector, report
from recourse_schemas.messages import listing
from recourse_schemas.requests import Options
from recourse_schemas.results.solve import Conflict, WorstCase
from recourse_schemas.results.studies import EvaluateResult

_MOST_SCENARIOS = 10
_MOVED = (
    "As given, the plan misses a bound or a constraint by no more than the rounding of its digits. "
    "The result is for `first_stage`, a feasible plan within that rounding."
)


class _Refuted(Stop):
    """The plan is infeasible. `marginal` if rounding alone might explain that."""

    def __init__(self, reason: str, conflict: Conflict, marginal: bool = False) -> None:
        super().__init__("infeasible", reason)
        self.conflict, self.marginal = conflict, marginal


def try_plan(run: Run, plan: dict[str, float], sample: Sample | None = None) -> EvaluateResult:
    """Bounds on the plan's worst objective; `infeasible` if it fails at some point of the set."""
    run.algorithm, run.plan_is_given = "evaluate", True
    trial = _Trial(run.model, plan_vector(run.model, plan), sample)
    result = trial.verdict(*solve_presolved(run, trial.attempt))
    trial.add_simulation(result)
    return result


class _Trial:
    """One plan under examination. `x` is the plan as given, or else its feasible neighbour."""

    def __init__(self, stated: TwoStageModel, given: Floats, sample: Sample | None) -> None:
        self._stated, self._given, self._sample = stated, given, sample
        self._room = allowance(stated.first, given)
        self._worst: SubproblemSolution | None = None
        self._simulation: PlanSimulation | None = None
        self._conflict: Conflict | None = None
        self.x = given

    def attempt(self, run: Run) -> Termination:
        """Examine the plan in a run whose model need only be right on the set, unlike the simulation's."""
        self._run = run
        try:
            return self._hold()
        except Stop as stop:
            self._conflict = stop.conflict if isinstance(stop, _Refuted) else None
            return stop.termination

    def _hold(self) -> Termination:
        """Prove the worst case, or refute the plan."""
        run, x = self._run, self._within_bounds()
        if not np.allclose(x, self._given, rtol=INPUT_NOISE, atol=INPUT_NOISE):
            run.warnings.append(_MOVED)
        try:
            return self._examine(x)
        except _Refuted as refuted:
            neighbour = feasible_neighbour(run, x, self._room) if refuted.marginal else None
            if neighbour is None:
                raise
        if _MOVED not in run.warnings:
            run.warnings.append(_MOVED)
        run.bounds.retract()
        return self._examine(neighbour)

    def _within_bounds(self) -> Floats:
        columns, given = self._stated.first, self._given
        x = columns.tidy(given)
        broken = np.flatnonzero((np.abs(x - given) > self._room) | (columns.lower > columns.upper))
        if not len(broken):
            return x
        j, names = int(broken[0]), [columns.names[j] for j in broken]
        value, lower, upper = (
            float(v[j] * columns.scale[j]) + 0.0 for v in (given, columns.lower, columns.upper)
        )
        fault = "not a whole number"
        if not lower <= value <= upper:
            fault = (
                f"under its lower bound {lower:.12g}"
                if value < lower
                else f"over its upper bound {upper:.12g}"
            )
        others = f" It also breaks the bounds or type of {listing(names[1:])}." if names[1:] else ""
        reference_point = self._run.model.point_by_name(self._run.model.uncertainty.reference_point)
        raise _Refuted(
            f"The plan sets '{names[0]}' to {value:.12g}, which is {fault}.{others}",
            Conflict(constraints=[], bounds=names, scenarios=[reference_point]),
        )

    def _examine(self, x: Floats) -> Termination:
        run, model = self._run, self._run.model
        self.x, self._worst = x, None
        if self._sample is not None:
            # A proof can take the whole time limit, so the simulation goes first, for a share of it.
            self._simulation = PlanSimulation(self._stated, x, self._sample, run.clock)
            self._simulation.advance(until=SamplingEffort.HEAD_START * run.clock.time_limit)
        self._check_first_stage_rows()
        subproblem = Subproblem(model, run.clock)
        subproblem.fix(x)
        first = subproblem.solve_at(model.uncertainty.reference_point)
        if first.value == -INF and model.fixed_recourse:
            return self._settle_unbounded()
        if first.value > -INF:
            self._note(first)
        if end := bracket(run, optimise, x):
            if run.bounds.worst_point is not None and end.status == "optimal":
                self._note(subproblem.solve_at(run.bounds.worst_point))
            return end
        known = run.oracle.search.run(x, INF)[0] if run.oracle.adversary.costly else None
        if known is not None:
            self._note(known)
        with closing(run):
            guarded = known is not None and run.oracle.is_exact and run.options.adversary == "auto"
            worst = run.oracle.solve_exact(x, known=known, guarded=guarded)[0]
        self._note(worst)
        if run.bounds.upper == -INF:
            return Termination("unbounded")
        run.bounds.record()
        if run.bounds.closed:
            return Termination("optimal")
        run.clock.check()
        return Termination("gap_remains", "The proved bound does not meet the worst point that was found.")

    def _check_first_stage_rows(self) -> None:
        model = self._stated
        rows, points = violated_first_stage_rows(model, self.x, GIVEN_PLAN_ROW, self._run.clock)
        if not len(rows):
            # A given plan that the last check would reject is at fault itself, and not the solver.
            if fault := plan_fault(model, self.x, self._run.clock):
                conflict = Conflict(
                    constraints=[fault[0]], bounds=[], scenarios=[model.point_by_name(fault[1])]
                )
                reason = f"The plan breaks the first-stage constraint {listing([fault[0]])}."
                raise _Refuted(reason, conflict, marginal=True)
            return
        names = list(dict.fromkeys(model.first_stage_rows.names[i] for i in rows))
        scenarios = list({point.tobytes(): point for point in points}.values())[:_MOST_SCENARIOS]
        constant, matrix = model.first_stage_rows.rhs.at_point(points[0])
        slope = dense_row(matrix, rows[0])
        miss, reach = abs(constant[rows[0]] + slope @ self.x), np.abs(slope) @ self._room
        raise _Refuted(
            f"The plan breaks the first-stage constraint{'s' * (len(names) > 1)} {listing(names)}.",
            Conflict(constraints=names, bounds=[], scenarios=[model.point_by_name(u) for u in scenarios]),
            marginal=bool(miss <= reach),
        )

    def _settle_unbounded(self) -> Termination:
        """A fixed recourse that is unbounded at one point is so wherever it is feasible."""
        inner = self._run.inner(without_objective(self._run.model), Options())
        worst = inner.oracle.solve_exact(self.x, cutoff=0.5)[0]
        if worst.value == INF:
            self._note(worst)
        if inner.bounds.incumbent is None:
            return Termination(
                "gap_remains", "The second stage is unbounded, but is not proved feasible everywhere."
            )
        return Termination("unbounded")

    def _note(self, response: SubproblemSolution) -> None:
        """The worst case is at least as bad as this response."""
        run, x = self._run, self.x
        if response.value < INF:
            if self._worst is None or response.value > self._worst.value:
                self._worst = response
            run.bounds.raise_lower(run.model.certain_cost(x) + response.value)
            return
        pinned = replace(self._stated, first=replace(self._stated.first, lower=x, upper=x))
        conflict = find_conflict(pinned, [response.point], run.clock)
        reach = float(np.abs(cut_from(run.model, x, response).slope) @ self._room)
        rows = listing(conflict.constraints) if conflict.constraints else "its bounds"
        raise _Refuted(
            f"The plan has no feasible response in the conflict's scenario: stage 2 cannot meet {rows}.",
            conflict,
            marginal=response.violation <= reach,
        )

    def verdict(self, run: Run, end: Termination) -> EvaluateResult:
        """The result of a trial that ended this way."""
        model = run.model
        if end.status == "infeasible":
            result = EvaluateResult(status="infeasible", algorithm=run.algorithm, conflict=self._conflict)
            result.adversary, result.iterations = run.adversary, run.bounds.records
            result.warnings = [*run.warnings, end.reason]
            return result
        result = EvaluateResult(**dict(report(run, end)))
        if result.status not in ("unbounded", "numerical_trouble") and self._worst is not None:
            result.first_stage = model.first.by_name(self.x)
            if result.worst_case is None:
                result.worst_case = WorstCase(
                    parameters=model.point_by_name(self._worst.point), second_stage={}
                )
        return result

    def add_simulation(self, result: EvaluateResult) -> None:
        """Finish the simulation, as far as the time allows, and put it into the result."""
        if self._sample is None:
            return
        result.warnings += self._sample.warnings
        if self._simulation is None:
            result.warnings.append("The plan was not simulated.")
            return
        if (status := self._simulation.finish(result)) and result.status in ("optimal", "gap_remains"):
            result.status = status
