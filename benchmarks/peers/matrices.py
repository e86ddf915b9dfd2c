"""An expanded problem as the arrays from which a user of another tool would write the model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from schemas.linear import LinearProblem, Variable
from schemas.uncertainty import Budget

Array = NDArray[np.float64]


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
    """min c'x + d'y + e'p + constant with Ax + By + Hp >= rhs (== where `equal`), for p in a budget set."""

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


def to_matrices(problem: LinearProblem) -> Matrices:
    """The arrays of a minimisation with one budget and no products, as every benchmark family is."""
    rows, objective, budget = problem.constraints, problem.objective, problem.uncertainty
    products = objective.products or any(row.products for row in rows)
    if not isinstance(budget, Budget) or budget.groups or products or objective.sense != "min":
        raise ValueError("The peers' models cover only a minimisation with one budget and no products.")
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
    at_row, at_column, values = map(np.array, zip(*entries, strict=True))
    matrix = sparse.csr_array((values, (at_row, at_column)), shape=(len(rows), len(names)))
    cost = np.array([objective.terms.get(name, 0.0) for name in names])

    def stage(number: int) -> Stage:
        variables = [variable for variable in problem.variables if variable.stage == number]
        columns = np.array([index[variable.name] for variable in variables])
        lower, upper = np.array([_bounds(variable) for variable in variables]).T
        integer = np.array([variable.type != "continuous" for variable in variables])
        return Stage(lower, upper, integer, cost[columns], matrix[:, columns])

    down, up = np.array([parameter.reach() for parameter in problem.parameters]).T
    return Matrices(
        first=stage(1),
        second=stage(2),
        parameter_cost=cost[len(problem.variables) :],
        parameter_matrix=matrix[:, len(problem.variables) :],
        constant=objective.constant,
        rhs=rhs,
        equal=np.array([row.sense == "==" for row in rows]),
        nominal=np.array([parameter.nominal for parameter in problem.parameters]),
        down=down,
        up=up,
        gamma=budget.gamma,
    )


def _bounds(variable: Variable) -> tuple[float, float]:
    lower = -np.inf if variable.lower is None else variable.lower
    upper = np.inf if variable.upper is None else variable.upper
    return (max(lower, 0), min(upper, 1)) if variable.type == "binary" else (lower, upper)
