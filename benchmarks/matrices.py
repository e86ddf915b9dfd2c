"""An expanded problem as the arrays from which a user of another tool would write the model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from recourse_schemas.problems.linear import LinearProblem, Variable
from recourse_schemas.problems.uncertainty import Budget, Ellipsoid, Polyhedron, Scenarios, SetConstraint

Array = NDArray[np.float64]


class Unsupported(Exception):
    """A model that a baseline cannot state. The message names the feature."""


@dataclass(frozen=True)
class Stage:
    """One stage's variables: their bounds, types, costs, and columns in the rows."""

    lower: Array
    upper: Array
    integer: NDArray[np.bool_]
    cost: Array
    matrix: sparse.csr_array


@dataclass(frozen=True)
class Matrices:
    """min c'x + d'y + e'p + constant with Ax + By + Hp >= rhs (== where `equal`), for p in a polytope.

    The set has the budget `gamma`, a budget for each of `groups`, and `cut_matrix` p <= `cut_rhs`.
    A maximisation has its costs negated, and a `sign` of -1.
    """

    first: Stage
    second: Stage
    parameter_cost: Array
    parameter_matrix: sparse.csr_array
    constant: float
    rhs: Array
    equal: NDArray[np.bool_]
    nominal: Array
    down: Array
    up: Array
    gamma: float
    groups: list[tuple[frozenset[int], float]]
    cut_matrix: Array
    cut_rhs: Array
    sign: float


def to_matrices(problem: LinearProblem) -> Matrices:
    """The arrays of a model with a continuous second stage, no products and a polytope for its set."""
    rows, objective, region = problem.constraints, problem.objective, problem.uncertainty
    if objective.products or any(row.products for row in rows):
        raise Unsupported("uncertain coefficients")
    if isinstance(region, Ellipsoid | Scenarios):
        raise Unsupported(f"a set of type {region.type}")
    if any(variable.stage == 2 and variable.type != "continuous" for variable in problem.variables):
        raise Unsupported("integer recourse")
    names = [*(variable.name for variable in problem.variables), *(p.name for p in problem.parameters)]
    index = {name: j for j, name in enumerate(names)}
    entries, rhs = [], np.zeros(len(rows))
    for i, row in enumerate(rows):
        side = -1.0 if row.sense == "<=" else 1.0
        entries += [(i, index[name], side * value) for name, value in row.terms.items()]
        if isinstance(row.rhs, str):
            entries.append((i, index[row.rhs], -side))
        else:
            rhs[i] = side * row.rhs
    at_row, at_column, values = np.reshape(entries, (-1, 3)).T
    matrix = sparse.csr_array(
        (values, (at_row.astype(int), at_column.astype(int))), shape=(len(rows), len(names))
    )
    sign = 1.0 if objective.sense == "min" else -1.0
    cost = sign * np.array([objective.terms.get(name, 0.0) for name in names])

    def stage(number: int) -> Stage:
        variables = [variable for variable in problem.variables if variable.stage == number]
        columns = np.array([index[variable.name] for variable in variables], dtype=int)
        lower, upper = np.reshape([_bounds(variable) for variable in variables], (-1, 2)).T
        integer = np.array([variable.type != "continuous" for variable in variables], dtype=bool)
        return Stage(lower, upper, integer, cost[columns], matrix[:, columns])

    down, up = np.reshape([parameter.reach() for parameter in problem.parameters], (-1, 2)).T
    position = {parameter.name: k for k, parameter in enumerate(problem.parameters)}
    gamma = region.gamma if isinstance(region, Budget | Polyhedron) else None
    groups = region.groups if isinstance(region, Budget) else []
    cut_matrix, cut_rhs = _cuts(region.constraints if isinstance(region, Polyhedron) else [], position)
    return Matrices(
        first=stage(1),
        second=stage(2),
        parameter_cost=cost[len(problem.variables) :],
        parameter_matrix=matrix[:, len(problem.variables) :],
        constant=sign * objective.constant,
        rhs=rhs,
        equal=np.array([row.sense == "==" for row in rows], dtype=bool),
        nominal=np.array([parameter.nominal for parameter in problem.parameters]),
        down=down,
        up=up,
        gamma=len(position) if gamma is None else gamma,
        groups=[(frozenset(position[name] for name in group.parameters), group.gamma) for group in groups],
        cut_matrix=cut_matrix,
        cut_rhs=cut_rhs,
        sign=sign,
    )


def _cuts(constraints: list[SetConstraint], position: dict[str, int]) -> tuple[Array, Array]:
    """A polyhedron's conditions as rows of sense <=, two for an equality."""
    sides = {"<=": [1.0], ">=": [-1.0], "==": [1.0, -1.0]}
    rows = [(side, row) for row in constraints for side in sides[row.sense]]
    matrix = [[side * row.terms.get(name, 0.0) for name in position] for side, row in rows]
    return np.reshape(matrix, (len(rows), len(position))), np.array([side * row.rhs for side, row in rows])


def _bounds(variable: Variable) -> tuple[float, float]:
    lower = -np.inf if variable.lower is None else variable.lower
    upper = np.inf if variable.upper is None else variable.upper
    return (max(lower, 0), min(upper, 1)) if variable.type == "binary" else (lower, upper)
