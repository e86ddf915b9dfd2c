"""The limits on a request's size, checked before anything is expanded or made dense."""

from collections.abc import Iterator
from typing import Any

from recourse_schemas.base import Strict
from recourse_schemas.errors import FieldError, fault
from recourse_schemas.limits import Limits
from recourse_schemas.messages import show
from recourse_schemas.problems.conic import ConicProblem
from recourse_schemas.problems.distributions import Empirical
from recourse_schemas.problems.inventory import InventoryProblem
from recourse_schemas.problems.linear import LinearProblem
from recourse_schemas.problems.matrix import Matrix, MatrixProblem, SparseMatrix
from recourse_schemas.problems.newsvendor import NewsvendorProblem
from recourse_schemas.problems.uncertainty import Budget, Ellipsoid, Polyhedron, Scenarios, Uncertainty
from recourse_schemas.requests import ConditioningRequest, Problem, Request, SweepRequest
from recourse_schemas.validation.matrices import shape

_VARIABLES_PER_ENTRY = {"variables": 1, "c": 1, "d": 1, "items": 3, "materials": 2, "products": 2}


def declared_size_faults(problem: Any, limits: Limits) -> Iterator[FieldError]:
    """What the lengths of the raw lists already rule out, before a model is built for each entry."""
    problem = vars(problem) if isinstance(problem, Strict) else problem
    if not isinstance(problem, dict):
        return
    lengths = {key: len(value) for key, value in problem.items() if isinstance(value, list)}
    variables = {key: each * lengths.get(key, 0) for key, each in _VARIABLES_PER_ENTRY.items()}
    longest = max(variables, key=variables.__getitem__)
    yield from _over(f"/problem/{longest}", sum(variables.values()), "variables", limits, "max_variables")
    for key, noun, limit in (
        ("parameters", "parameters", "max_variables"),
        ("nominal", "rows", "max_variables"),
        ("constraints", "constraints", "max_nonzeros"),
    ):
        yield from _over(f"/problem/{key}", lengths.get(key, 0), noun, limits, limit)


def size_faults(request: Request, limits: Limits) -> Iterator[FieldError]:
    """Every limit that the request is over."""
    problem = request.problem
    if isinstance(problem, ConicProblem):
        rows, columns = shape(problem.nominal)
        yield from _over("/problem/nominal", columns, "variables", limits, "max_variables")
        entries = rows * columns * (1 + len(problem.directions))
        yield from _over(
            "/problem/nominal", entries, "matrix entries, zeros included", limits, "max_nonzeros"
        )
    else:
        entries = _coefficients(problem) + _set_entries(problem.uncertainty)
        yield from _over("/problem", entries, "nonzeros", limits, "max_nonzeros")
    if isinstance(problem, NewsvendorProblem):
        variables = _VARIABLES_PER_ENTRY["items"] * len(problem.items) + _pack_counts(problem)
        yield from _over("/problem/items", variables, "variables", limits, "max_variables")
    if isinstance(problem, InventoryProblem):
        periods = len(problem.labels)
        variables = sum(
            item.order_count + periods * (1 + (item.backlog is not None)) for item in problem.items
        )
        yield from _over("/problem/items", variables, "variables", limits, "max_variables")
    if isinstance(problem, MatrixProblem):
        for key, matrix in (("A", problem.A), ("B", problem.B), ("G", problem.G)):
            if isinstance(matrix, SparseMatrix):
                at = f"/problem/{key}/shape"
                yield from _over(f"{at}/0", matrix.shape[0], f"rows in `{key}`", limits, "max_nonzeros")
                yield from _over(f"{at}/1", matrix.shape[1], f"columns in `{key}`", limits, "max_variables")
    if isinstance(request, ConditioningRequest) and isinstance(problem, LinearProblem):
        yield from _over("/problem", _conic_entries(problem), "entries in conic form", limits, "max_nonzeros")
    if isinstance(request, SweepRequest):
        yield from _over("/gammas", len(request.gammas), "gammas", limits, "max_sweep_points")
    if simulation := getattr(request, "simulation", None):
        yield from _over("/simulation/samples", simulation.samples, "samples", limits, "max_samples")
        if isinstance(simulation.distribution, Empirical):
            observed = len(simulation.distribution.rows)
            yield from _over(
                "/simulation/distribution/rows", observed, "observed rows", limits, "max_samples"
            )
    yield from _over("/options/time_limit", request.options.time_limit, "seconds", limits, "max_time_limit")


def _over(pointer: str, size: float, noun: str, limits: Limits, limit: str) -> Iterator[FieldError]:
    if size > (most := getattr(limits, limit)):
        yield fault(
            pointer,
            f"The request asks for {show(size)} {noun}, over the limit of {show(most)} ({limit}). "
            "Ask for fewer, or have the limit raised.",
        )


def _coefficients(problem: Problem) -> int:
    """The coefficients in the constraints of the expanded problem, and the objective's products."""
    if isinstance(problem, LinearProblem):
        rows = sum(len(row.terms) + len(row.products) for row in problem.constraints)
        return rows + len(problem.objective.products)
    if isinstance(problem, MatrixProblem):
        return sum(map(_matrix_nonzeros, (problem.A, problem.B, problem.G or [])))
    if isinstance(problem, NewsvendorProblem):
        return len(problem.items) * (3 if problem.budget is None else 4) + 2 * _pack_counts(problem)
    if isinstance(problem, InventoryProblem):
        periods, per_order = len(problem.labels), 1 + (problem.capacity is not None)
        return sum(
            per_order * item.order_count + periods * (3 if item.backlog is None else 7) - 1
            for item in problem.items
        )
    return 3 * len(problem.materials) + sum(2 + 3 * len(product.uses) for product in problem.products)


def _pack_counts(problem: NewsvendorProblem) -> int:
    return sum(item.counts_packs for item in problem.items)


def _matrix_nonzeros(matrix: Matrix) -> int:
    if isinstance(matrix, SparseMatrix):
        return len(matrix.values)
    return sum(len(row) - row.count(0.0) for row in matrix)


def _set_entries(uncertainty: Uncertainty | None) -> int:
    if isinstance(uncertainty, Budget):
        return sum(len(group.parameters) for group in uncertainty.groups)
    if isinstance(uncertainty, Polyhedron):
        return sum(len(row.terms) for row in uncertainty.constraints)
    if isinstance(uncertainty, Scenarios):
        return sum(map(len, uncertainty.scenarios))
    if isinstance(uncertainty, Ellipsoid):
        return sum(map(len, uncertainty.axes or [])) + sum(len(row.terms) for row in uncertainty.constraints)
    return 0


def _conic_entries(problem: LinearProblem) -> int:
    """The size of the dense matrices that a linear problem becomes: one nominal, and one for each axis."""
    axes = problem.uncertainty.axes if isinstance(problem.uncertainty, Ellipsoid) else None
    rows = len(problem.constraints) + sum(v.upper is not None or bool(v.lower) for v in problem.variables)
    directions = len(problem.parameters if axes is None else axes)
    return rows * (len(problem.variables) + 1) * (1 + directions)
