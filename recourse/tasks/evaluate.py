"""The task `evaluate`: the proved worst case of a given plan, and its cost over a sample."""

from recourse.core.clock import Clock
from recourse.stochastic.sampling import Sample
from recourse.tasks.explain import Explainer
from recourse.tasks.extensions import NO_EXTENSIONS, Extensions
from recourse.tasks.result import update_counts
from recourse.tasks.steps import announce
from recourse.tasks.trial import try_plan
from recourse_schemas.requests import EvaluateRequest
from recourse_schemas.results.studies import EvaluateResult


def evaluate(
    request: EvaluateRequest, clock: Clock, extensions: Extensions = NO_EXTENSIONS
) -> EvaluateResult:
    """Bounds on the plan's worst objective; `infeasible` if it fails at some point of the set."""
    problem, options, plan = request.problem.expand(), request.options, request.whole_plan()
    run = extensions.start_run(problem, options, clock)
    if options.algorithm != "auto":
        run.warnings.append(f"The plan is given, so the algorithm '{options.algorithm}' plays no part.")
    if options.tie_break != "none":
        run.warnings.append("The plan is given, so `tie_break` plays no part.")
    sample = Sample(request.simulation, problem.parameters, clock) if request.simulation else None
    result = try_plan(run, plan, sample)
    if options.explain:
        announce(run.bounds, "explanation")
        Explainer(request.problem, problem).explain(run, result, given=plan)
        update_counts(result, run)
    result.seconds = clock.seconds()
    return result
