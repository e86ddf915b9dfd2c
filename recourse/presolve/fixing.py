"""A smaller second stage with the same cost, for plans of which a part is already decided."""

from dataclasses import replace

import numpy as np

from recourse.core.propagation import Box, Inequalities
from recourse.core.sparse import INF, Floats, Mask, entries, hstack_at, interval_product, times, vstack
from recourse.core.tolerances import FIXED_RANGE
from recourse.model.two_stage import TwoStageModel
from recourse.uncertainty.polytope import Polytope


def fix_variables(model: TwoStageModel, held: Mask, x: Floats) -> TwoStageModel:
    """The model with these stage-1 variables fixed as in x, without what that makes idle.

    Q is the same at every feasible plan that agrees with x there, and at every point. The variables keep
    their places, so a plan of the smaller model is one of the model. Needs fixed recourse.
    """
    first, second, rhs = model.first, model.second, model.linking.rhs
    low, high = model.uncertainty.extent
    lower = np.concatenate([np.where(held, x, first.lower), second.lower, low])
    upper = np.concatenate([np.where(held, x, first.upper), second.upper, high])
    is_response = np.repeat([False, True, False], [len(first), len(second), len(low)])
    rows = inequalities(model)

    # A continuous variable that has one feasible value, whatever the point, takes it.
    box = rows.propagated((lower, upper))
    is_continuous = np.concatenate([~first.integer, ~second.integer, np.zeros(len(low), dtype=np.bool_)])
    pinned = is_continuous & (np.abs(box[1] - box[0]) <= FIXED_RANGE)
    lower[pinned] = upper[pinned] = np.clip(box[0], lower, upper)[pinned]

    lower, upper = _singletons_as_bounds(rows, (lower, upper), is_response)
    y_lower, y_upper = _without_dominated(model, lower[is_response], upper[is_response])
    lower[is_response], upper[is_response] = y_lower, y_upper
    joint = hstack_at(
        (0, rhs.linear), (len(first), -model.recourse_matrix), (len(first) + len(second), rhs.parametric)
    )
    least, most = (end + rhs.constant for end in interval_product(joint, lower, upper))
    idle = (
        (most <= FIXED_RANGE)
        & (~model.linking.equal | (least >= -FIXED_RANGE))
        & (np.diff(rhs.bilinear.indptr) == 0)
    )
    kept = np.flatnonzero(~idle)
    return replace(
        model,
        first=replace(
            first, lower=lower[: len(first)], upper=upper[: len(first)], integer=first.integer & ~held
        ),
        second=replace(second, lower=y_lower, upper=y_upper),
        linking=model.linking.some(kept),
        recourse_lhs=model.recourse_lhs.some(kept),
    )


def harmful_part(model: TwoStageModel, polytope: Polytope) -> Polytope:
    """The set without the moves that harm no plan: they raise no cost, and only loosen inequalities."""
    forms = model.uncertain_first_stage_cost.followed_by(model.linking.rhs)
    row, parameter = forms.dependence(polytope.width)
    constant, matrix = forms.slopes(row, parameter)
    least, most = (constant + end for end in interval_product(matrix, model.first.lower, model.first.upper))
    equal = np.append(False, model.linking.equal)[row]
    down, up = (
        np.bincount(parameter[equal | side], minlength=len(polytope.width)) > 0
        for side in (least < 0, most > 0)
    )
    return polytope.without(~np.where(polytope.levels > 0, up, down) & polytope.optional)


def inequalities(model: TwoStageModel) -> Inequalities:
    """The rows without uncertain coefficients, over x, then y, then u."""
    matrices, limits, width = [], [], len(model.first)
    for rows, recourse_lhs in ((model.first_stage_rows, None), (model.linking, model.recourse_lhs)):
        rhs = rows.rhs
        parts = [(0, rhs.linear), (width + len(model.second), rhs.parametric)]
        plain = np.diff(rhs.bilinear.indptr) == 0
        if recourse_lhs is not None:
            parts.append((width, -recourse_lhs.linear))
            plain &= np.diff(recourse_lhs.bilinear.indptr) == 0
        matrix = hstack_at(*parts)
        for sign, chosen in ((1.0, np.flatnonzero(plain)), (-1.0, np.flatnonzero(plain & rows.equal))):
            matrices.append(matrix[chosen] * sign)
            limits.append(-sign * rhs.constant[chosen])
    return Inequalities(vstack(*matrices), np.concatenate(limits))


def _singletons_as_bounds(rows: Inequalities, box: Box, is_response: Mask) -> Box:
    """Tighten the bounds of y by the rows in which nothing else is left to vary."""
    lower, upper = box
    varies = lower < upper
    single = np.flatnonzero(times(abs(rows.matrix).sign(), varies.astype(np.float64)) == 1)
    least, most = Inequalities(rows.matrix[single], rows.limits[single]).implied(box)
    usable = is_response & (least <= most)  # Otherwise the rows stay, and show the conflict.
    return np.where(usable, least, lower), np.where(usable, most, upper)


def _without_dominated(model: TwoStageModel, lower: Floats, upper: Floats) -> Box:
    """Fix a variable at its bound if leaving that bound costs, and helps no row."""
    row, column, value = entries(model.recourse_matrix)
    equal, cost = model.linking.equal[row], model.recourse_cost
    helps_up, helps_down = (
        np.bincount(column[equal | side], minlength=len(cost)) > 0 for side in (value > 0, value < 0)
    )
    upper = np.where(~helps_up & (cost >= 0) & (lower > -INF), lower, upper)
    return np.where(~helps_down & (cost <= 0) & (upper < INF), upper, lower), upper
