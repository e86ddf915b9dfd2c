"""The solver's entry point: a request in, a result out."""

from schemas.outcomes import Result
from schemas.requests import (
    ConditioningRequest,
    EvaluateRequest,
    Request,
    SaaRequest,
    SolveRequest,
    SweepRequest,
)
from solver.control import Clock, Hooks
from solver.solve import solve
from solver.studies.conditioning import run_conditioning
from solver.studies.crew import Crew
from solver.studies.evaluate import evaluate
from solver.studies.saa import saa
from solver.studies.sweep import sweep


def run_task(request: Request, hooks: Hooks, crew: Crew | None = None) -> Result:
    """Run a checked request. Raises `NotApplicable` if it names a method that does not fit its model.

    A long sweep shares its points with the `crew`, if there is one.
    """
    clock = Clock(request.options.time_limit, hooks)
    match request:
        case SolveRequest():
            return solve(request.problem, request.options, clock)
        case EvaluateRequest():
            return evaluate(request, clock)
        case SaaRequest():
            return saa(request, clock)
        case SweepRequest():
            return sweep(request, clock, crew)
        case ConditioningRequest():
            return run_conditioning(request, clock)
