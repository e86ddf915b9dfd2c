"""From names to the scaled matrices of `TwoStageModel`."""

from dataclasses import replace

import numpy as np

from recourse.core.log import log
from recourse.core.sparse import INF, Floats, Ints, Mask, assemble, dense_row, scatter_sum
from recourse.core.tolerances import INPUT_NOISE, ROUNDING, SMALLEST_COEFFICIENT
from recourse.model.scaling import Sizes, scale_constraints, typical_unit
from recourse.model.statement import NONE, Statement, Terms
from recourse.model.terms import as_forms
from recourse.model.two_stage import Columns, Rows, TwoStageModel
from recourse.uncertainty.base import UncertaintySet
from recourse.uncertainty.build import build_set
from recourse_schemas.problems.linear import Constraint, LinearProblem, Objective, Variable

_LITTLE = 1e-3
_SENSES = {">=": 1, "==": 0, "<=": -1}


def compile_problem(problem: LinearProblem, uncertainty: UncertaintySet | None = None) -> TwoStageModel:
    """The problem as a scaled minimisation, over its own set or the given one."""
    uncertainty = uncertainty or build_set(problem.uncertainty, problem.parameters)
    nominal = np.array([parameter.nominal for parameter in problem.parameters], dtype=np.float64)
    variables, height = problem.variables, len(problem.constraints)
    integer = np.array([variable.type != "continuous" for variable in variables])
    bounds = _bounds(variables, integer)
    in_stage_two = np.array([variable.stage == 2 for variable in variables])

    # Each constraint now reads "terms >= 0" or "terms == 0". The objective is the last row.
    stated = terms = _read_terms(problem, nominal)
    names = [constraint.label(i) for i, constraint in enumerate(problem.constraints)]
    sense = np.array([_SENSES[constraint.sense] for constraint in problem.constraints], dtype=np.intp)
    low, high = uncertainty.extent
    row_scale, column_scale = _scales(terms, sense, integer, bounds, np.maximum(-low, high))
    row_scale *= np.append(np.where(sense < 0, -1, 1), -1 if problem.objective.sense == "max" else 1)
    factors = row_scale[terms.row] * np.append(column_scale, 1.0)[terms.variable]
    terms = replace(terms, value=terms.value * factors)
    # HiGHS drops such coefficients, and our own reasoning must be about the same model.
    is_coefficient = (terms.row < height) & (terms.variable != NONE) & (terms.parameter == NONE)
    terms = terms.where(~is_coefficient | (np.abs(terms.value) > SMALLEST_COEFFICIENT))

    is_late = np.append(in_stage_two, False)[terms.variable]
    early_terms, late_terms = terms.where(~is_late), terms.where(is_late)
    linked = np.bincount(late_terms.row, minlength=height + 1) > 0
    objective = np.arange(height + 1) == height
    width = len(nominal)

    def rows(chosen: Mask) -> Rows:
        return Rows(
            names=[names[i] for i in np.flatnonzero(chosen).tolist()],
            rhs=as_forms(replace(early_terms, value=-early_terms.value), chosen, ~in_stage_two, width),
            equal=sense[chosen[:-1]] == 0,
        )

    def columns(chosen: Mask) -> Columns:
        lower, upper = bounds[:, chosen] / column_scale[chosen]
        names = [variables[j].name for j in np.flatnonzero(chosen).tolist()]
        return Columns(names, lower, upper, integer[chosen], column_scale[chosen])

    log.info(
        "%d first-stage and %d second-stage variables (%d integer), %d constraints, %d parameters in %s",
        *((~in_stage_two).sum(), in_stage_two.sum(), integer.sum(), height, width, uncertainty.noun),
    )
    early_cost = as_forms(early_terms, objective, ~in_stage_two, width)
    return TwoStageModel(
        first=columns(~in_stage_two),
        second=columns(in_stage_two),
        parameters=[parameter.name for parameter in problem.parameters],
        nominal=nominal,
        uncertainty=uncertainty,
        unit=1 / float(row_scale[-1]),
        offset=float(early_cost.constant[0]),
        cost=dense_row(early_cost.linear),
        uncertain_first_stage_cost=replace(
            early_cost, constant=np.zeros(1), linear=assemble([], [], [], early_cost.linear.shape)
        ),
        second_stage_cost=as_forms(late_terms, objective, in_stage_two, width),
        first_stage_rows=rows(~linked & ~objective),
        linking=rows(linked & ~objective),
        recourse_lhs=as_forms(late_terms, linked & ~objective, in_stage_two, width),
        statement=Statement(stated, names, sense, linked[:-1], in_stage_two, integer, bounds),
    )


def _read_terms(problem: LinearProblem, nominal: Floats) -> Terms:
    """The terms of `left side - right side`, with each parameter split into nominal + deviation."""
    factors = {variable.name: (j, NONE) for j, variable in enumerate(problem.variables)}
    factors |= {parameter.name: (NONE, k) for k, parameter in enumerate(problem.parameters)}
    found: list[tuple[int, int, int, float]] = []
    lines: list[Constraint | Objective] = [*problem.constraints, problem.objective]
    for i, line in enumerate(lines):
        found += [(i, *factors[name], value) for name, value in line.terms.items()]
        found += [(i, factors[p.variable][0], factors[p.parameter][1], p.coefficient) for p in line.products]
        if isinstance(line, Objective):
            found.append((i, NONE, NONE, line.constant))
        elif isinstance(line.rhs, str):
            found.append((i, *factors[line.rhs], -1.0))
        else:
            found.append((i, NONE, NONE, -line.rhs))
    table = np.array(found, dtype=np.float64)
    row, variable, parameter = table[:, :3].T.astype(np.intp)
    value, uncertain = table[:, 3], parameter != NONE
    return _merge(
        Terms(
            np.concatenate([row, row[uncertain]]),
            np.concatenate([variable, variable[uncertain]]),
            np.concatenate([parameter, np.full(uncertain.sum(), NONE)]),
            np.concatenate([value, value[uncertain] * nominal[parameter[uncertain]]]),
        )
    )


def _merge(terms: Terms) -> Terms:
    """Add up like terms, and drop those that cancel but for rounding."""
    order = np.lexsort((terms.parameter, terms.variable, terms.row))
    keys = np.stack([terms.row[order], terms.variable[order], terms.parameter[order]])
    opens = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0))
    group, count = np.cumsum(opens) - 1, int(opens.sum())
    value = scatter_sum(group, terms.value[order], count)
    size = scatter_sum(group, np.abs(terms.value[order]), count)
    return Terms(keys[0, opens], keys[1, opens], keys[2, opens], value).where(np.abs(value) > ROUNDING * size)


def _scales(terms: Terms, sense: Ints, integer: Mask, bounds: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """The factors of the rows, the objective's last, and of the columns."""
    height, constant = len(sense), (terms.variable == NONE) & (terms.parameter == NONE)
    left = _left_by_big_ms(terms.where(terms.row < height), height, integer)
    rows = np.flatnonzero(left)
    is_idle = (np.append(sense, 0)[terms.row] * terms.value > 0) | (np.append(left, 0.0)[terms.row] > 0)
    sizes = Sizes(
        np.append(terms.row, rows),
        np.append(terms.variable, np.full(len(rows), NONE)),
        np.append(np.abs(terms.value) * np.append(reach, 1.0)[terms.parameter], left[rows]),
        np.append((terms.variable == NONE) & ~(constant & is_idle), np.ones(len(rows), dtype=np.bool_)),
    )
    sizes = sizes.where(sizes.value > 0)
    by_row, by_column = scale_constraints(sizes.where(sizes.row < height), height, integer, bounds)
    costs = sizes.where((sizes.row == height) & (sizes.column != NONE))
    return np.append(by_row, 1 / typical_unit(costs.value * by_column[costs.column])), by_column


def _left_by_big_ms(terms: Terms, height: int, integer: Mask) -> Floats:
    """The little that is left of each row's constant where integers all but cancel it; zero elsewhere.

    In `x + 1e6 on <= 1000004`, it is the 4 that the row's scale must keep in sight.
    """
    terms = terms.where(terms.parameter == NONE)
    constants, whole = (
        terms.where(kind) for kind in (terms.variable == NONE, np.append(integer, False)[terms.variable])
    )
    constant, largest = scatter_sum(constants.row, constants.value, height), np.zeros(height)
    np.maximum.at(largest, whole.row, np.abs(whole.value))
    opposed = scatter_sum(whole.row, whole.value * (whole.value * constant[whole.row] < 0), height)
    multiple = largest * np.round(constant / np.where(largest > 0, largest, 1.0))
    left = np.abs([constant + opposed, constant - multiple])
    is_little = (left > 4 * ROUNDING * np.abs(constant)) & (left < _LITTLE * np.abs(constant))
    return np.where(is_little.any(axis=0), np.where(is_little, left, INF).min(axis=0), 0.0)


def _bounds(variables: list[Variable], integer: Mask) -> Floats:
    """A row of lower and a row of upper bounds, whole for integer variables."""
    lower = np.array([-INF if v.lower is None else v.lower for v in variables], dtype=np.float64)
    upper = np.array([INF if v.upper is None else v.upper for v in variables], dtype=np.float64)
    binary = np.array([v.type == "binary" for v in variables], dtype=np.bool_)
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    return np.where(integer, [np.ceil(lower - INPUT_NOISE), np.floor(upper + INPUT_NOISE)], [lower, upper])
