"""The solver's entry point: a request in, a result out."""

from recourse.core.clock import Clock, Hooks
from recourse.tasks.conditioning import run_conditioning
from recourse.tasks.evaluate import evaluate
from recourse.tasks.extensions import NO_EXTENSIONS, Extensions
from recourse.tasks.saa import saa
from recourse.tasks.solve import solve
from recourse.tasks.staged.solve import solve_stages
from recourse.tasks.sweep.parallel import SweepCoordinator
from recourse.tasks.sweep.run import sweep
from recourse_schemas.requests import (
    ConditioningRequest,
    EvaluateRequest,
    Request,
    SaaRequest,
    SolveRequest,
    SweepRequest,
    is_multistage,
)
from recourse_schemas.results import Result


def run_task(
    request: Request,
    hooks: Hooks,
    coordinator: SweepCoordinator | None = None,
    extensions: Extensions = NO_EXTENSIONS,
) -> Result:
    """Run a checked request. Raises `NotApplicable` if no method, or not the named one, fits its model.

    A long sweep shares its points with the `coordinator`, if there is one. `extensions` serve `solve` and
    `evaluate`.
    """
    clock = Clock(request.options.time_limit, hooks)
    match request:
        case SolveRequest() | EvaluateRequest() if is_multistage(request.problem):
            return solve_stages(request, clock, extensions)
        case SolveRequest():
            return solve(request, clock, extensions)
        case EvaluateRequest():
            return evaluate(request, clock, extensions)
        case SaaRequest():
            return saa(request, clock)
        case SweepRequest():
            return sweep(request, clock, coordinator)
        case ConditioningRequest():
            return run_conditioning(request, clock)
