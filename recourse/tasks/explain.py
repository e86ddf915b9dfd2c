"""The option `explain`. It starts from a finished result, and changes nothing there but the warnings."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import ROUND_HALF_EVEN, ROUND_UP, Context
from itertools import compress

import numpy as np

from recourse.algorithms.presolved import solve_presolved
from recourse.algorithms.registry import optimise
from recourse.core.clock import step_clock
from recourse.core.effort import Reporting, StepEffort
from recourse.core.errors import NotApplicable, Stop, Termination
from recourse.core.sparse import INF, Floats
from recourse.core.tolerances import LP, OBJECTIVE_NOISE
from recourse.explanation.binding import shadow_prices, without_slack
from recourse.explanation.elastic import candidates, elastic, loosened, pinned
from recourse.explanation.families import by_family
from recourse.explanation.limits import Limit, all_limits
from recourse.explanation.nominal import at_nominal, nominal_set
from recourse.model.compile import compile_problem
from recourse.model.two_stage import TwoStageModel
from recourse.run import Run
from recourse.tasks.plan_rounding import allowance
from recourse.tasks.result import plan_vector, report, show_whole_packs
from recourse.tasks.steps import step_seconds
from recourse.tasks.trial import try_plan
from recourse.uncertainty.budget import budget_set
from recourse_schemas.problems.linear import LinearProblem
from recourse_schemas.requests import Options, Problem
from recourse_schemas.results.explanation import Binding, Change, Explanation, ForecastPlan, Relaxation
from recourse_schemas.results.solve import SolveResult, WorstCase
from recourse_schemas.results.status import Status

Plan = dict[str, float]

_UNPROVED = "it could not be proved"
_REASONS: dict[Status, str] = {
    "time_limit": "its time ran out. Raise `time_limit`",
    "cancelled": "the job was cancelled",
}
# The least change lies on the edge of feasibility. If it fails once it is rounded, it gets some room.
_ROUNDINGS = (Context(9, ROUND_HALF_EVEN), 1.0), (Context(6, ROUND_UP), 1 + OBJECTIVE_NOISE)


class _Missing(Exception):
    """A part of the explanation does not exist. The message says why."""


class Explainer:
    """Explains results of one problem, whose set may differ between them. The forecast's plan is kept."""

    def __init__(self, problem: Problem, written: LinearProblem) -> None:
        self._problem, self._written = problem, written
        self._forecast: SolveResult | None = None

    def explain(self, run: Run, result: SolveResult, given: Plan | None = None) -> None:
        """Set the result's explanation. `run` has the stated model, and the known scenarios as its seeds.

        A `given` plan was not optimised, so it has no shadow prices, and a relaxation must keep it.
        """
        result.explanation = explanation = Explanation(sense=self._written.objective.sense)
        if result.status in ("unbounded", "numerical_trouble"):
            return
        plan = given if result.first_stage is None else result.first_stage
        if plan is not None:
            with _part(
                run, result, "`nominal_objective` and `families`", least=Reporting.GRACE_SECONDS
            ) as on:
                self._at_nominal(on, plan, result, explanation)
        elif result.status != "infeasible":
            return
        if result.status == "infeasible":
            with _part(run, result, "`relaxation`", StepEffort.SHARE) as on:
                explanation.relaxation = self._relaxation(on, result, given)
        with _part(run, result, "`forecast_plan`", StepEffort.SHARE) as on:
            explanation.forecast_plan = self._forecast_plan(on)
        if explanation.forecast_plan is not None:
            with _part(run, result, "the `worst_objective` of `forecast_plan`", StepEffort.SHARE) as on:
                _add_worst_case(on, explanation.forecast_plan)
        if plan is not None and (worst := _whole_worst_case(run.model, result)):
            explanation.binding = self._binding(run, plan, worst, result, priced=given is None)

    def _at_nominal(self, run: Run, plan: Plan, result: SolveResult, explanation: Explanation) -> None:
        model, worst = run.model, _whole_worst_case(run.model, result)
        x, value, y = plan_vector(model, plan), INF, None
        if (np.abs(model.first.tidy(x) - x) <= allowance(model.first, x)).all():
            value, y = at_nominal(model, model.first.tidy(x), run.clock)
        at_forecast = None
        if y is None:
            fault = "is infeasible" if value == INF else "has no best response"
            result.warnings.append(
                f"The plan {fault} at the nominal point, so it has no `nominal_objective`."
            )
        else:
            explanation.nominal_objective = value * model.unit + 0.0
            at_forecast = plan | model.second.by_name(y) | model.point_by_name(0 * model.nominal)
        at_worst = None if worst is None else plan | worst.second_stage | worst.parameters
        if at_forecast is not None or at_worst is not None:
            explanation.families = by_family(self._written, at_forecast, at_worst)

    def _forecast_plan(self, run: Run) -> ForecastPlan:
        if self._forecast is None:
            run.clock.check()
            # As a box without width, the nominal point keeps the closed forms within reach.
            zeros = np.zeros(len(run.model.parameters))
            point = budget_set(zeros, zeros, INF) if run.model.fixed_recourse else nominal_set(run.model)
            certain = _helper(run, replace(run.model, uncertainty=point))
            solved, end = solve_presolved(certain, optimise)
            is_solved = end.status == "optimal"
            self._forecast = (
                report(solved, end) if is_solved else SolveResult(status=end.status, algorithm="")
            )
            show_whole_packs(self._problem, self._forecast)
        best = self._forecast
        if best.status in ("infeasible", "unbounded"):
            raise _Missing(f"the problem is {best.status} at the nominal point")
        if best.first_stage is None or best.objective is None:
            raise Stop(best.status)
        return ForecastPlan(first_stage=best.first_stage, nominal_objective=best.objective)

    def _binding(
        self, run: Run, plan: Plan, worst: WorstCase, result: SolveResult, priced: bool
    ) -> list[Binding] | None:
        model, statement, known = run.model, run.model.statement, plan | worst.second_stage
        limits = [limit for limit in all_limits(self._written) if not limit.is_sign]
        values = np.array([known[variable.name] for variable in self._written.variables])
        tight: set[Limit] | None = None
        with _part(run, result, "`binding`", least=Reporting.GRACE_SECONDS) as on:
            tight = set(
                compress(limits, without_slack(model, limits, values, _point_of(model, worst), on.clock))
            )
        if tight is None:
            return None
        # In stage 2 a limit can have slack at this worst point, and bind at another.
        in_stage_two = {"constraint": statement.linked, "bound": statement.in_stage_two}
        asked = [limit for limit in limits if limit in tight or in_stage_two[limit.kind][limit.index]]
        prices: dict[Limit, float] = {}
        if priced and asked and result.status == "optimal" and not statement.integer.any():
            assert result.objective is not None
            with _part(run, result, "the shadow prices") as on:
                found = shadow_prices(on, self._written, asked, plan, result.objective)
                prices = dict(zip(asked, found.tolist(), strict=True))
        binding = [
            Binding.model_validate({**limit.shown(), "shadow_price": prices.get(limit)})
            for limit in asked
            if prices.get(limit) or (limit in tight and limit.sense != "==")
        ]
        return sorted(binding, key=lambda entry: (entry.sense == "==", -abs(entry.shadow_price or 0.0)))

    def _relaxation(self, run: Run, result: SolveResult, given: Plan | None) -> Relaxation:
        """The elastic problem gives the changes, and a solve of the loosened problem proves them enough."""
        problem = self._written if given is None else pinned(self._written, given)
        for limits in candidates(self._written, result.conflict):
            soft, names = elastic(problem, limits)
            solved, end = _solve(run, soft)
            if (x := solved.bounds.incumbent) is not None:
                values = solved.model.first.by_name(x)
                changes = {
                    limit: values[name]
                    for limit, name, scaled in zip(limits, names, x[-len(names) :], strict=True)
                    if abs(scaled) > LP
                }
                return self._proved(run, problem, changes)
            if end.status in ("time_limit", "cancelled"):
                raise Stop(end.status)
        raise _Missing("no change to a right-hand side or a bound was found that is enough")

    def _proved(self, run: Run, problem: LinearProblem, changes: dict[Limit, float]) -> Relaxation:
        for digits, factor in _ROUNDINGS:
            amounts = {key: float(digits.create_decimal(factor * value)) for key, value in changes.items()}
            relaxed, shifts = loosened(problem, amounts)
            solved, end = _solve(run, relaxed)
            if end.status in ("infeasible", "numerical_trouble"):
                continue
            found = report(solved, end)
            if found.objective is not None or found.status == "unbounded":
                plan = found.first_stage and dict(list(found.first_stage.items())[: -len(shifts) or None])
                listed = [Change.model_validate({**key.shown(), "amount": by}) for key, by in amounts.items()]
                return Relaxation(
                    changes=listed, status=found.status, objective=found.objective, first_stage=plan
                )
            if found.status in ("time_limit", "cancelled"):
                raise Stop(found.status)
        raise Stop("gap_remains")


@contextmanager
def _part(run: Run, result: SolveResult, name: str, share: float = 1.0, least: float = 0.0) -> Iterator[Run]:
    """The run on a clock for one part of the explanation. If it ends without a proof, a warning says so.

    A part that takes one LP gets its `least` seconds even after the job's limit or a cancel.
    """
    clock = step_clock(run.clock, max(least, step_seconds(run.clock, share)))
    if least:
        cancelled = clock.hooks.cancelled
        clock.hooks = replace(clock.hooks, cancelled=lambda: clock.seconds() > least and cancelled())
    try:
        yield replace(run, clock=clock)
        return
    except _Missing as missing:
        reason = str(missing)
    except Stop as stop:
        reason = _REASONS.get(stop.status, _UNPROVED)
    except NotApplicable:
        reason = _UNPROVED
    except MemoryError:
        reason = "it does not fit in memory"
    result.warnings.append(f"The explanation lacks {name}: {reason}.")


def _helper(run: Run, model: TwoStageModel) -> Run:
    """A run by the fastest method, to the gap that the request allows."""
    return run.inner(model, Options(rel_gap=run.options.rel_gap, abs_gap=run.options.abs_gap))


def _solve(run: Run, problem: LinearProblem) -> tuple[Run, Termination]:
    run.clock.check()
    helper = _helper(run, compile_problem(problem, run.model.uncertainty))
    helper.seeds = run.seeds
    return solve_presolved(helper, optimise)


def _add_worst_case(run: Run, forecast: ForecastPlan) -> None:
    run.clock.check()
    tried = try_plan(_helper(run, run.model), forecast.first_stage)
    if tried.conflict is not None:
        forecast.fails, forecast.broken = True, tried.conflict.constraints
        forecast.scenario = tried.conflict.scenarios[0]
        return
    if tried.worst_case is not None:
        forecast.scenario = tried.worst_case.parameters
        forecast.worst_found = tried.lower_bound if run.model.unit > 0 else tried.upper_bound
    if tried.status not in ("optimal", "gap_remains") or tried.objective is None:
        raise Stop(tried.status if tried.status in ("time_limit", "cancelled") else "gap_remains")
    forecast.worst_objective = tried.objective


def _whole_worst_case(model: TwoStageModel, result: SolveResult) -> WorstCase | None:
    """The result's worst case, unless its response is left out."""
    worst = result.worst_case
    return worst if worst is not None and len(worst.second_stage) == len(model.second) else None


def _point_of(model: TwoStageModel, worst: WorstCase) -> Floats:
    """A worst case's parameters, as deviations from nominal."""
    return np.array([worst.parameters[name] for name in model.parameters], dtype=np.float64) - model.nominal
