"""A request's problem as a `System`."""

import numpy as np

from recourse.core.errors import NotApplicable
from recourse.core.sparse import Floats
from recourse.distance.cone import Cone
from recourse.distance.system import System
from recourse_schemas.problems.conic import ConicProblem
from recourse_schemas.problems.linear import Constraint, LinearProblem
from recourse_schemas.problems.matrix import nonzeros
from recourse_schemas.problems.uncertainty import Ellipsoid
from recourse_schemas.validation.matrices import shape

_SIDES = {">=": {"": 1.0}, "<=": {"": -1.0}, "==": {" (>=)": 1.0, " (<=)": -1.0}}


def from_conic(problem: ConicProblem) -> System:
    """The matrices as they are given."""
    height, width = shape(problem.nominal)
    data = np.zeros((1 + len(problem.directions), height, width))
    for layer, matrix in enumerate([problem.nominal, *problem.directions]):
        for i, j, value in nonzeros(matrix):
            data[layer, i, j] += value
    return System(data[0], data[1:], Cone(problem.cone, np.full(width, problem.cone == "nonnegative")))


def homogenise(problem: LinearProblem) -> tuple[System, list[str]]:
    """The system with each row a'x >= b as a'x - bt >= 0 (section 5.3), and the names of the rows.

    x solves the problem exactly if (x, 1) solves the system, and a solution with t > 0 can be divided by t.
    An equality is two rows. A lower bound of 0 belongs to the cone, and any other bound is a row.
    """
    columns = {variable.name: j for j, variable in enumerate(problem.variables)}
    one, values = _parameter_layers(problem)
    labels, rows = [], []
    for index, row in enumerate([*problem.constraints, *_bound_rows(problem)]):
        data = np.zeros((len(one), len(columns) + 1))
        data[:, -1] -= values[row.rhs] if isinstance(row.rhs, str) else row.rhs * one
        for name, coefficient in row.terms.items():
            data[:, columns.get(name, -1)] += coefficient * values.get(name, one)
        for product in row.products:
            data[:, columns[product.variable]] += product.coefficient * values[product.parameter]
        for suffix, side in _SIDES[row.sense].items():
            labels.append(row.label(index) + suffix)
            rows.append(side * data)
    layers = np.array(rows).reshape(len(rows), len(one), len(columns) + 1).transpose(1, 0, 2)
    signed = np.array([*(variable.lower == 0 for variable in problem.variables), True])
    return System(layers[0], layers[1:], Cone("homogenised", signed)), labels


def _bound_rows(problem: LinearProblem) -> list[Constraint]:
    rows = []
    for variable in problem.variables:
        terms = {variable.name: 1.0}
        if variable.lower:
            rows.append(
                Constraint(name=f"{variable.name} (lower)", terms=terms, sense=">=", rhs=variable.lower)
            )
        if variable.upper is not None:
            rows.append(
                Constraint(name=f"{variable.name} (upper)", terms=terms, sense="<=", rhs=variable.upper)
            )
    return rows


def _parameter_layers(problem: LinearProblem) -> tuple[Floats, dict[str, Floats]]:
    """The number 1 and each parameter, as its nominal value and then its deviation along each axis."""
    ellipsoid = problem.uncertainty
    if not isinstance(ellipsoid, Ellipsoid):
        raise NotApplicable("Conditioning needs a 'conic' problem, or a set of type 'ellipsoid'.")
    axes = ellipsoid.axes
    if axes is None:
        axes = [{parameter.name: max(parameter.reach())} for parameter in problem.parameters]
    one = np.eye(1, 1 + len(axes))[0]
    layers = {parameter.name: parameter.nominal * one for parameter in problem.parameters}
    for k, axis in enumerate(axes, start=1):
        for name, length in axis.items():
            layers[name][k] = ellipsoid.radius * length
    return one, layers
