"""The solver's entry point: a request in, a result out."""

from schemas.outcomes import Result
from schemas.requests import Request, SolveRequest
from solver.control import Clock, Hooks
from solver.errors import NotApplicable
from solver.solve import solve


def run_task(request: Request, hooks: Hooks) -> Result:
    """Run a checked request. Raises `NotApplicable` if it names a method that does not fit its model."""
    clock = Clock(request.options.time_limit, hooks)
    match request:
        case SolveRequest():
            return solve(request.problem.expand(), request.options, clock)
    raise NotApplicable(f"The task '{request.task}' is not supported.")
