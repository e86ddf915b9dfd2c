"""From names to the scaled matrices of `Model`."""

from dataclasses import dataclass, replace

import numpy as np

from schemas.linear import Constraint, LinearProblem, Objective, Variable
from solver.arrays import INF, Floats, Ints, Mask, assemble, totals
from solver.forms import Forms
from solver.highs import SMALLEST_COEFFICIENT
from solver.model import Columns, Model, Rows
from solver.scaling import Sizes, scale_constraints, typical_unit
from solver.sets.build import build_set

_NONE = -1


@dataclass(frozen=True)
class _Terms:
    """Every term `value * u[parameter] * v[variable]` of every row; a missing factor is `_NONE`."""

    row: Ints
    variable: Ints
    parameter: Ints
    value: Floats

    def where(self, keep: Mask) -> "_Terms":
        return _Terms(self.row[keep], self.variable[keep], self.parameter[keep], self.value[keep])


def compile_problem(problem: LinearProblem) -> Model:
    """The problem as a scaled minimisation."""
    uncertainty = build_set(problem.uncertainty, problem.parameters)
    nominal = np.array([parameter.nominal for parameter in problem.parameters], dtype=np.float64)
    variables, height = problem.variables, len(problem.constraints)
    integer = np.array([variable.type != "continuous" for variable in variables])
    bounds = _bounds(variables, integer)
    late = np.array([variable.stage == 2 for variable in variables])

    # Each constraint now reads "terms >= 0" or "terms == 0". The objective is the last row.
    terms = _read_terms(problem, nominal)
    low, high = uncertainty.extent
    row_scale, column_scale = _scales(terms, height, integer, bounds, np.maximum(-low, high))
    row_scale *= [-1 if constraint.sense == "<=" else 1 for constraint in problem.constraints] + [
        -1 if problem.objective.sense == "max" else 1
    ]
    factors = row_scale[terms.row] * np.append(column_scale, 1.0)[terms.variable]
    terms = replace(terms, value=terms.value * factors)
    # HiGHS drops such coefficients, and our own reasoning must be about the same model.
    is_coefficient = (terms.row < height) & (terms.variable != _NONE) & (terms.parameter == _NONE)
    terms = terms.where(~is_coefficient | (np.abs(terms.value) > SMALLEST_COEFFICIENT))

    is_late = np.append(late, False)[terms.variable]
    early_terms, late_terms = terms.where(~is_late), terms.where(is_late)
    linked = np.bincount(late_terms.row, minlength=height + 1) > 0
    objective = np.arange(height + 1) == height
    width = len(nominal)

    def rows(chosen: Mask) -> Rows:
        constraints = [(i, problem.constraints[i]) for i in np.flatnonzero(chosen).tolist()]
        return Rows(
            names=[constraint.label(i) for i, constraint in constraints],
            need=_forms(replace(early_terms, value=-early_terms.value), chosen, ~late, width),
            equal=np.array([constraint.sense == "==" for _, constraint in constraints], dtype=np.bool_),
        )

    def columns(chosen: Mask) -> Columns:
        lower, upper = bounds[:, chosen] / column_scale[chosen]
        names = [variables[j].name for j in np.flatnonzero(chosen).tolist()]
        return Columns(names, lower, upper, integer[chosen], column_scale[chosen])

    early_cost = _forms(early_terms, objective, ~late, width)
    return Model(
        first=columns(~late),
        second=columns(late),
        parameters=[parameter.name for parameter in problem.parameters],
        nominal=nominal,
        uncertainty=uncertainty,
        unit=1 / float(row_scale[-1]),
        offset=float(early_cost.constant[0]),
        cost=np.ravel(early_cost.linear.toarray()),
        risk=replace(early_cost, constant=np.zeros(1), linear=assemble([], [], [], early_cost.linear.shape)),
        late_cost=_forms(late_terms, objective, late, width),
        static=rows(~linked & ~objective),
        linking=rows(linked & ~objective),
        reaction=_forms(late_terms, linked & ~objective, late, width),
    )


def _read_terms(problem: LinearProblem, nominal: Floats) -> _Terms:
    """The terms of `left side - right side`, with each parameter split into nominal + deviation."""
    factors = {variable.name: (j, _NONE) for j, variable in enumerate(problem.variables)}
    factors |= {parameter.name: (_NONE, k) for k, parameter in enumerate(problem.parameters)}
    found: list[tuple[int, int, int, float]] = []
    lines: list[Constraint | Objective] = [*problem.constraints, problem.objective]
    for i, line in enumerate(lines):
        found += [(i, *factors[name], value) for name, value in line.terms.items()]
        found += [(i, factors[p.variable][0], factors[p.parameter][1], p.coefficient) for p in line.products]
        if isinstance(line, Objective):
            found.append((i, _NONE, _NONE, line.constant))
        elif isinstance(line.rhs, str):
            found.append((i, *factors[line.rhs], -1.0))
        else:
            found.append((i, _NONE, _NONE, -line.rhs))
    table = np.array(found, dtype=np.float64)
    row, variable, parameter = table[:, :3].T.astype(np.intp)
    value, uncertain = table[:, 3], parameter != _NONE
    return _merge(
        _Terms(
            np.concatenate([row, row[uncertain]]),
            np.concatenate([variable, variable[uncertain]]),
            np.concatenate([parameter, np.full(uncertain.sum(), _NONE)]),
            np.concatenate([value, value[uncertain] * nominal[parameter[uncertain]]]),
        )
    )


def _merge(terms: _Terms) -> _Terms:
    """Add up like terms, and drop those that cancel but for rounding."""
    order = np.lexsort((terms.parameter, terms.variable, terms.row))
    keys = np.stack([terms.row[order], terms.variable[order], terms.parameter[order]])
    opens = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0))
    group, count = np.cumsum(opens) - 1, int(opens.sum())
    value = totals(group, terms.value[order], count)
    size = totals(group, np.abs(terms.value[order]), count)
    return _Terms(keys[0, opens], keys[1, opens], keys[2, opens], value).where(np.abs(value) > 1e-15 * size)


def _scales(
    terms: _Terms, height: int, integer: Mask, bounds: Floats, reach: Floats
) -> tuple[Floats, Floats]:
    """The factors of the rows, the objective's last, and of the columns."""
    sizes = Sizes(terms.row, terms.variable, np.abs(terms.value) * np.append(reach, 1.0)[terms.parameter])
    sizes = sizes.where(sizes.value > 0)
    by_row, by_column = scale_constraints(sizes.where(sizes.row < height), height, integer, bounds)
    costs = sizes.where((sizes.row == height) & (sizes.column != _NONE))
    return np.append(by_row, 1 / typical_unit(costs.value * by_column[costs.column])), by_column


def _forms(terms: _Terms, rows: Mask, variables: Mask, parameters: int) -> Forms:
    """The chosen rows' terms, over one stage's variables."""
    terms = terms.where(rows[terms.row])
    row = (np.cumsum(rows) - 1)[terms.row]
    column = (np.cumsum(variables) - 1)[terms.variable]
    height, width = int(rows.sum()), int(variables.sum())
    on_variable, on_parameter = terms.variable != _NONE, terms.parameter != _NONE
    constant, linear = ~on_variable & ~on_parameter, on_variable & ~on_parameter
    shift, product = ~on_variable & on_parameter, on_variable & on_parameter
    count = int(product.sum())
    return Forms(
        constant=totals(row[constant], terms.value[constant], height),
        linear=assemble(row[linear], column[linear], terms.value[linear], (height, width)),
        shift=assemble(row[shift], terms.parameter[shift], terms.value[shift], (height, parameters)),
        products=assemble(row[product], np.arange(count), terms.value[product], (height, count)),
        pair_parameter=terms.parameter[product],
        pair_variable=column[product],
    )


def _bounds(variables: list[Variable], integer: Mask) -> Floats:
    """A row of lower and a row of upper bounds, whole for integer variables."""
    lower = np.array([-INF if v.lower is None else v.lower for v in variables], dtype=np.float64)
    upper = np.array([INF if v.upper is None else v.upper for v in variables], dtype=np.float64)
    binary = np.array([v.type == "binary" for v in variables], dtype=np.bool_)
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    return np.where(integer, [np.ceil(lower - 1e-9), np.floor(upper + 1e-9)], [lower, upper])
