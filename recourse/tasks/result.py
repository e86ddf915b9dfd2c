"""From a finished run to its result, with a last check of the plan by another route."""

import numpy as np

from recourse.core.bounds import exceeds
from recourse.core.clock import Clock, Hooks
from recourse.core.effort import Reporting
from recourse.core.errors import NumericalTrouble, Stop, Termination
from recourse.core.log import log_result
from recourse.core.sparse import INF, Floats
from recourse.diagnostics.audit import plan_fault, response_fault
from recourse.diagnostics.iis import find_conflict
from recourse.diagnostics.infeasibility import refuting_scenarios
from recourse.explanation.tie_break import Tie
from recourse.model.two_stage import TwoStageModel
from recourse.run import Run
from recourse.subproblem.solver import Subproblem
from recourse_schemas.problems.newsvendor import NewsvendorProblem
from recourse_schemas.requests import Problem
from recourse_schemas.results.solve import Candidate, SolveResult, Status, WorstCase, relative_gap

_REMEDIES: dict[Status, str] = {
    "time_limit": "Raise `time_limit`",
    "iteration_limit": "Raise `iteration_limit`",
    "cancelled": "Let the job run longer",
    "gap_remains": "Try another `algorithm` or set",
}
_UNBROKEN_TIES: dict[Status, str] = {
    "time_limit": "its time ran out. Raise `time_limit`",
    "cancelled": "the job was cancelled",
    "infeasible": "no such plan is feasible there",
    "unbounded": "such plans seem to improve there without end",
}


def report(run: Run, end: Termination, advise: bool = True) -> SolveResult:
    """The result of a run that ended this way. If it has no plan, a warning will `advise` what to try."""
    model, bounds = run.model, run.bounds
    result = SolveResult(status=end.status, algorithm=run.algorithm, adversary=run.adversary)
    notes = [end.reason] if end.reason else []
    try:
        if end.status == "infeasible":
            _add_conflict(run, result)
        if end.status in ("infeasible", "unbounded"):
            bounds.retract()
        result.worst_case = _checked_worst_case(run)
    except NumericalTrouble as trouble:
        bounds.retract()
        result.status = "numerical_trouble"
        notes.append(trouble.reason)
    fill_in(result, run, notes)
    if advise and bounds.incumbent is None and result.status in _REMEDIES and not run.plan_is_given:
        if bounds.candidate is not None:
            plan, found = model.first.by_name(bounds.candidate), bounds.in_user_units(bounds.estimate)
            result.candidate = Candidate(first_stage=plan, worst_found=found)
        result.warnings.append(_why_no_plan(result.candidate, _REMEDIES[result.status]))
    return result


def fill_in(result: SolveResult, run: Run, notes: list[str]) -> None:
    """Put the run's bounds, plan and times into a result. Bounds that met at a limit are still a proof."""
    bounds = run.bounds
    bounds.flush()
    if bounds.closed and result.status in ("time_limit", "gap_remains"):
        result.status = "optimal"
    if bounds.incumbent is not None:
        result.first_stage = run.model.first.by_name(bounds.incumbent)
        result.objective = bounds.in_user_units(bounds.upper)
    result.lower_bound, result.upper_bound = bounds.user_bounds()
    result.gap = relative_gap(result.lower_bound, result.upper_bound)
    result.iterations, result.seconds = bounds.records, run.clock.seconds()
    result.phase_seconds, result.warnings = run.clock.phase_seconds(), [*run.warnings, *notes]
    log_result(result)


def update_counts(result: SolveResult, run: Run) -> None:
    """Bring the iterations and the seconds up to date after a further step."""
    result.iterations, result.seconds = run.bounds.records, run.clock.seconds()


def report_tie(result: SolveResult, run: Run, tie: Tie | None, end: Termination) -> None:
    """Put a tied plan in the place of the run's first, if it passes the same last check.

    `objective` is what is proved for the new plan. The bounds stay, unless that tightens them.
    """
    bounds = run.bounds
    if tie is not None:
        check = run.inner(run.model, run.options)
        check.bounds.update_incumbent(tie.x, max(tie.upper, bounds.lower), tie.worst_point)
        try:
            result.worst_case = _checked_worst_case(check)
        except NumericalTrouble as trouble:
            end = trouble.termination
        else:
            bounds.incumbent, bounds.worst_point = tie.x, tie.worst_point
            bounds.upper = min(bounds.upper, check.bounds.upper)
            fill_in(result, run, check.warnings)
            result.objective = bounds.in_user_units(check.bounds.upper)
    if end.status != "optimal":
        reason = _UNBROKEN_TIES.get(end.status, "the worst case of a better one could not be proved")
        result.warnings.append(
            "The plan has the best worst case, but `tie_break` did not prove it the best such plan at the "
            f"nominal point: {reason}."
        )
    update_counts(result, run)


def scenarios_of(run: Run) -> list[Floats]:
    """The points of the set that a finished run has found to matter, the latest first."""
    found = [*(run.master.copies.points if run.master else []), run.bounds.worst_point]
    return list({point.tobytes(): point for point in reversed(found) if point is not None}.values())


def plan_vector(model: TwoStageModel, plan: dict[str, float]) -> Floats:
    """A plan that is given by name, in the model's order and units."""
    return np.array([plan[name] for name in model.first.names], dtype=np.float64) / model.first.scale


def show_whole_packs(problem: Problem, result: SolveResult) -> None:
    """Make a newsvendor's orders exact multiples of their packs: 12, and not 11.999999999999998."""
    if isinstance(problem, NewsvendorProblem) and result.first_stage is not None:
        result.first_stage |= problem.exact_orders(result.first_stage)


def _why_no_plan(candidate: Candidate | None, remedy: str) -> str:
    if candidate is None:
        return (
            f"No plan was found: the run ended before the master problem gave one. {remedy}, "
            "or make the first stage smaller or its integers continuous."
        )
    if candidate.worst_found is None:
        return (
            "No plan was proved: each one tried has no feasible response at some point of the set. "
            f"`candidate` comes closest. {remedy}, let stage 2 fall short at a penalty, or shrink the set."
        )
    return (
        "No plan was proved: `candidate` holds at every point tried, but its worst case is not bounded yet. "
        f"{remedy}, or let stage 2 fall short at a penalty, which makes bounds much easier to prove."
    )


def _add_conflict(run: Run, result: SolveResult) -> None:
    """Prove infeasibility again, from single points of the set, and name its cause."""
    try:
        points = refuting_scenarios(run)
    except NumericalTrouble:
        raise
    except Stop:
        run.warnings.append("The job ended before the conflict was found.")
        return
    if points is None:
        raise NumericalTrouble("The master was infeasible, yet a second search found a feasible plan.")
    result.conflict = find_conflict(run.model, points, run.clock)


def _checked_worst_case(run: Run) -> WorstCase | None:
    """Check the plan's first-stage rows, and re-solve its worst case as a plain LP in a new solver."""
    model, x, point = run.model, run.bounds.incumbent, run.bounds.worst_point
    if x is None or point is None:
        return None
    _check_plan(run, x)
    # This runs after a cancel or a time limit too, so it has a clock of its own.
    subproblem = Subproblem(model, Clock(Reporting.CHECK_SECONDS))
    subproblem.fix(x)
    try:
        value = subproblem.solve_at(point).value
    except NumericalTrouble:
        raise
    except Stop:
        run.warnings.append("The response to the worst case took too long to compute again, and is left out.")
        return WorstCase(parameters=model.point_by_name(point), second_stage={})
    objective = model.certain_cost(x) + value
    if abs(value) == INF or exceeds(objective, run.bounds.upper):
        raise NumericalTrouble("A plain LP at the plan's worst case contradicts the proved bound.")
    y = subproblem.decisions()
    if fault := response_fault(model, x, point, y):
        raise NumericalTrouble(f"The response to the plan's worst case breaks {fault}.")
    return WorstCase(parameters=model.point_by_name(point), second_stage=model.second.by_name(y))


def _check_plan(run: Run, x: Floats) -> None:
    """This may take an LP per row, so after a short grace it obeys the job's limit and cancel."""
    clock: Clock = Clock(
        INF,
        Hooks(
            cancelled=lambda: clock.seconds() > Reporting.GRACE_SECONDS and run.clock.expired() is not None
        ),
    )
    try:
        fault = plan_fault(run.model, x, clock)
    except NumericalTrouble:
        raise
    except Stop:
        run.warnings.append("The job ended before the plan's first-stage constraints were checked again.")
        return
    if fault:
        raise NumericalTrouble(f"The solver's plan breaks the constraint '{fault[0]}'.")
