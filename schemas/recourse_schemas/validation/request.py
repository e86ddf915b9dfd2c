"""Which checks apply to which request."""

from collections.abc import Iterator

from recourse_schemas.errors import FieldError
from recourse_schemas.problems.conic import ConicProblem
from recourse_schemas.problems.inventory import InventoryProblem
from recourse_schemas.problems.linear import LinearProblem
from recourse_schemas.problems.matrix import MatrixProblem
from recourse_schemas.problems.newsvendor import NewsvendorProblem
from recourse_schemas.requests import ConditioningRequest, EvaluateRequest, Problem, Request, SweepRequest
from recourse_schemas.validation.declarations import declaration_faults
from recourse_schemas.validation.emptiness import emptiness_faults
from recourse_schemas.validation.inventory import inventory_faults, name_clash_faults
from recourse_schemas.validation.matrices import conic_faults, matrix_problem_faults
from recourse_schemas.validation.rows import row_faults
from recourse_schemas.validation.shorthand import newsvendor_faults, production_faults
from recourse_schemas.validation.stages import stage_faults
from recourse_schemas.validation.symbols import Outline, outline
from recourse_schemas.validation.tasks import (
    conditioning_faults,
    plan_faults,
    simulation_faults,
    sweep_faults,
)
from recourse_schemas.validation.uncertainty import set_faults


def request_faults(request: Request) -> Iterator[FieldError]:
    """Every inconsistency in a request whose fields are each well formed."""
    problem = request.problem
    if isinstance(problem, ConicProblem):
        yield from conic_faults(problem)
        return
    if isinstance(problem, InventoryProblem) and (faults := list(inventory_faults(problem))):
        yield from faults  # Without lists of one length, it has no names to check.
        return
    names, sound = outline(problem), True
    for error in _local_faults(request, problem, names):
        sound = False
        yield error
    if sound:
        gammas = request.gammas if isinstance(request, SweepRequest) else None
        yield from emptiness_faults(problem.uncertainty, names, gammas)


def _local_faults(request: Request, problem: Problem, names: Outline) -> Iterator[FieldError]:
    if isinstance(request, ConditioningRequest) and isinstance(problem, LinearProblem):
        yield from conditioning_faults(problem)
    yield from _kind_faults(problem, names)
    yield from stage_faults(request, problem, names)
    yield from set_faults(problem.uncertainty, names)
    if isinstance(request, EvaluateRequest):
        yield from plan_faults(request, names)
    if isinstance(request, SweepRequest):
        yield from sweep_faults(problem)
    if simulation := getattr(request, "simulation", None):
        yield from simulation_faults(simulation, problem, names)


def _kind_faults(problem: Problem, names: Outline) -> Iterator[FieldError]:
    if isinstance(problem, LinearProblem):
        yield from declaration_faults(problem, names)
        yield from row_faults(problem, names)
    elif isinstance(problem, MatrixProblem):
        yield from matrix_problem_faults(problem)
    elif isinstance(problem, NewsvendorProblem):
        yield from newsvendor_faults(problem)
    elif isinstance(problem, InventoryProblem):
        yield from name_clash_faults(problem)
    else:
        yield from production_faults(problem)
