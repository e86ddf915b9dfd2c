"""From names to the scaled matrices of `Model`."""

from dataclasses import dataclass, replace

import numpy as np

from schemas.linear import Constraint, LinearProblem, Objective, Variable
from solver.arrays import INF, Floats, Ints, Mask, assemble, totals
from solver.forms import Forms
from solver.model import Columns, Model, Rows
from solver.scaling import balance, has_free_column, typical_unit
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
    late = np.array([variable.stage == 2 for variable in variables])

    # Each constraint now reads "terms >= 0" or "terms == 0". The objective is the last row.
    terms = _read_terms(problem, nominal)
    low, high = uncertainty.extent
    row_scale, column_scale = _scales(terms, height, integer, np.maximum(-low, high))
    row_scale *= [-1 if constraint.sense == "<=" else 1 for constraint in problem.constraints] + [
        -1 if problem.objective.sense == "max" else 1
    ]
    factors = row_scale[terms.row] * np.append(column_scale, 1.0)[terms.variable]
    terms = replace(terms, value=terms.value * factors)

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

    early_cost = _forms(early_terms, objective, ~late, width)
    return Model(
        first=_columns([v for v in variables if v.stage == 1], column_scale[~late]),
        second=_columns([v for v in variables if v.stage == 2], column_scale[late]),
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


def _scales(terms: _Terms, height: int, integer: Mask, reach: Floats) -> tuple[Floats, Floats]:
    """The factors of the rows, the objective's last, and of the columns."""
    sized = replace(terms, value=terms.value * np.append(reach, 1.0)[terms.parameter])
    sized = sized.where(sized.value != 0)
    body = sized.where((sized.row < height) & (sized.variable != _NONE))
    by_row, by_column = balance(body.row, body.variable, body.value, height, integer)

    free = has_free_column(body.row, body.variable, height, integer)
    sides = sized.where((sized.row < height) & np.append(integer, True)[sized.variable])
    side_sizes = sides.value * by_row[sides.row]
    quantity = typical_unit(side_sizes[free[sides.row]])
    by_row, by_column = (
        np.where(free, by_row / quantity, by_row),
        np.where(integer, 1.0, by_column * quantity),
    )

    # A row without variables is measured by its largest constant.
    largest = np.zeros(height)
    np.maximum.at(largest, sides.row, np.abs(sides.value))
    bare = (np.bincount(body.row, minlength=height) == 0) & (largest > 0)
    by_row[bare] = np.exp2(-np.round(np.log2(largest[bare])))

    costs = sized.where((sized.row == height) & (sized.variable != _NONE))
    money = typical_unit(costs.value * by_column[costs.variable])
    return np.append(by_row, 1 / money), by_column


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


def _columns(variables: list[Variable], scale: Floats) -> Columns:
    lower = np.array([-INF if v.lower is None else v.lower for v in variables], dtype=np.float64)
    upper = np.array([INF if v.upper is None else v.upper for v in variables], dtype=np.float64)
    integer = np.array([v.type != "continuous" for v in variables], dtype=np.bool_)
    binary = np.array([v.type == "binary" for v in variables], dtype=np.bool_)
    lower, upper = (
        np.where(binary, np.maximum(lower, 0), lower),
        np.where(binary, np.minimum(upper, 1), upper),
    )
    return Columns(
        names=[variable.name for variable in variables],
        lower=np.where(integer, np.ceil(lower - 1e-9), lower / scale),
        upper=np.where(integer, np.floor(upper + 1e-9), upper / scale),
        integer=integer,
        scale=scale,
    )
