"""`solve` and `evaluate`. To evaluate a plan is to find the best policy that starts with it."""

from dataclasses import replace

import numpy as np

from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.effort import StepEffort
from recourse.core.errors import NotApplicable
from recourse.core.sparse import Floats
from recourse.core.tolerances import ROW_NOISE
from recourse.multistage.model import StagedModel, compile_stages
from recourse.multistage.simulation import PolicySimulator
from recourse.stochastic.sampling import Sample
from recourse.tasks.extensions import NO_EXTENSIONS, Extensions
from recourse.tasks.plan_rounding import allowance
from recourse.tasks.result import plan_vector
from recourse.tasks.staged.result import report, search, simulate
from recourse.tasks.steps import announce
from recourse_schemas.messages import listing
from recourse_schemas.requests import EvaluateRequest, Options, SolveRequest
from recourse_schemas.results.solve import Conflict, SolveResult
from recourse_schemas.results.studies import EvaluateResult
from recourse_schemas.summary.report import range_warnings

_MOVED = (
    "As given, the plan misses a bound or a constraint by no more than the rounding of its digits. "
    "The result is for `first_stage`, a feasible plan within that rounding."
)


def solve_stages(
    request: SolveRequest | EvaluateRequest, clock: Clock, extensions: Extensions
) -> SolveResult:
    """The policy with the best worst case, from the given plan if there is one."""
    if extensions != NO_EXTENSIONS:
        raise NotApplicable("With more than two stages, only the built-in sets and methods apply.")
    problem, options = request.problem.expand(), request.options
    model, warnings = compile_stages(problem), range_warnings(problem)
    bounds = Bounds(model.flat.unit, options, clock)
    time_limit = clock.time_limit
    if request.simulation:  # A search that does not end must leave it some time.
        clock.time_limit *= 1 - StepEffort.LIMIT_SHARE
    if isinstance(request, EvaluateRequest):
        found = _evaluate(model, plan_vector(model.flat, request.plan), options, bounds, warnings)
        result: SolveResult = EvaluateResult(**dict(found) | {"algorithm": "evaluate", "candidate": None})
    else:
        result = report(*search(model, options, bounds), options, warnings)
    clock.time_limit = time_limit
    if request.simulation:
        if result.policy is not None:
            announce(bounds, "simulation")
        sample = Sample(request.simulation, problem.parameters, clock)
        status = simulate(PolicySimulator(model, problem.parameters, sample, clock), result, model.flat.unit)
        if status and isinstance(request, EvaluateRequest) and result.status in ("optimal", "gap_remains"):
            result.status = status
    result.iterations, result.seconds = bounds.records, clock.seconds()
    return result


def _evaluate(
    model: StagedModel, given: Floats, options: Options, bounds: Bounds, warnings: list[str]
) -> SolveResult:
    """A plan that fails as given gets the room that the rounding of its digits may have taken."""
    first = model.flat.first
    x, room = first.tidy(given), allowance(first, given)
    if len(broken := np.flatnonzero((np.abs(x - given) > room) | (first.lower > first.upper))):
        names = [first.names[j] for j in broken]
        conflict = Conflict(
            constraints=[], bounds=names, scenarios=[model.flat.point_by_name(model.point(model.reference))]
        )
        reason = f"The plan breaks the bounds or the type of {listing(names)}."
        return SolveResult(
            status="infeasible", algorithm="evaluate", conflict=conflict, warnings=[*warnings, reason]
        )

    def within(reach: Floats) -> StagedModel:
        reach = np.where(first.integer, 0.0, reach)
        return model.with_plan_between(np.maximum(first.lower, x - reach), np.minimum(first.upper, x + reach))

    found, end = search(within(np.zeros(len(x))), options, bounds)
    if end.status == "infeasible":
        bounds.retract()
        nearby = search(within(room + ROW_NOISE * np.maximum(1.0, np.abs(x))), options, bounds)
        found, end = (found, end) if nearby[1].status == "infeasible" else nearby
    if end.status == "infeasible":
        end = replace(end, reason="No policy that starts with this plan serves all the conflict's paths.")
    is_moved = bounds.incumbent is not None and not np.allclose(
        bounds.incumbent, given, 10 * ROW_NOISE, 10 * ROW_NOISE
    )
    return report(found, end, options, [*warnings, *[_MOVED] * is_moved])
