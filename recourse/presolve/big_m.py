"""Cuts each big M down to what its row can use (coefficient tightening, Savelsbergh 1994).

Let a row read g <= 0, and let g never exceed G. An integer with a coefficient above G switches the row
off as soon as it leaves the bound at which g is greatest, and any other coefficient above G does the same.
So the plans and responses stay the same at every point of the set, though not outside it.
"""

from dataclasses import replace

import numpy as np

from recourse.core.biaffine import BiaffineMap
from recourse.core.propagation import Inequalities
from recourse.core.sparse import (
    Floats,
    Sparse,
    assemble,
    entries,
    hstack_at,
    interval_product,
    scatter_sum,
    selection_matrix,
    times,
    vstack,
)
from recourse.core.tolerances import ROUNDING
from recourse.model.two_stage import TwoStageModel

_BIG = 64.0


def tightened(model: TwoStageModel) -> TwoStageModel:
    """The same problem, without the big Ms that the variables' stated or implied bounds make needless."""
    x, y, first_stage_rows, linking = model.first, model.second, model.first_stage_rows, model.linking
    if not (x.integer.any() or y.integer.any()):
        return model
    constant, matrix, box = _as_one_system(model)
    row, column, value = entries(matrix)
    equal = np.append(first_stage_rows.equal, linking.equal)
    integer = np.concatenate([x.integer, y.integer, np.zeros(matrix.shape[1] - len(x) - len(y), np.bool_)])
    large = integer[column] & ~equal[row] & (np.abs(value) > _BIG)
    if not large.any():
        return model
    both = selection_matrix(np.flatnonzero(equal), len(equal), -1.0)
    limits = -np.append(constant, times(both, constant))
    rows = Inequalities(vstack(matrix, both @ matrix), limits + 4 * ROUNDING * np.abs(limits))
    lower, upper = rows.propagated((box[0], box[1]))
    # Bounds that cross mean that the rows contradict each other, which the solve will show.
    implied = np.where(integer | (lower > upper).any(), box, [lower, upper])
    # The margin covers what these sums lose when a big M cancels.
    enough = 2 * np.maximum(constant + interval_product(matrix, *implied)[1], 0.0) + 1
    large &= np.abs(value) > _BIG * enough[row]
    row, column, value = row[large], column[large], value[large]
    end, new = box[(value > 0).astype(np.intp), column], np.sign(value) * enough[row]
    constant = (constant + scatter_sum(row, value * end, len(constant))) - scatter_sum(
        row, new * end, len(constant)
    )
    linear = matrix - assemble(row, column, value, matrix.shape) + assemble(row, column, new, matrix.shape)
    early = linear[:, : len(x)]
    in_stage_two = linear[:, len(x) : len(x) + len(y)]
    split = len(first_stage_rows)
    return replace(
        model,
        first_stage_rows=replace(
            first_stage_rows,
            rhs=replace(first_stage_rows.rhs, constant=constant[:split], linear=early[:split]),
        ),
        linking=replace(linking, rhs=replace(linking.rhs, constant=constant[split:], linear=early[split:])),
        recourse_lhs=replace(model.recourse_lhs, linear=-in_stage_two[split:]),
    )


def _as_one_system(model: TwoStageModel) -> tuple[Floats, Sparse, Floats]:
    """(a, M, box): all rows as a + M v <= 0, where v holds x, y, the parameters and the products."""
    x, y, extent = model.first, model.second, np.array(model.uncertainty.extent)
    rhs, recourse_lhs = model.first_stage_rows.rhs.followed_by(model.linking.rhs), model.recourse_lhs
    linking = np.arange(len(recourse_lhs))
    recourse_lhs = recourse_lhs.combine(
        assemble(len(model.first_stage_rows) + linking, linking, -1.0, (len(rhs), len(linking)))
    )
    boxes = [np.array([x.lower, x.upper]), np.array([y.lower, y.upper]), extent]
    boxes += [_product_bounds(rhs, boxes[0], extent), _product_bounds(recourse_lhs, boxes[1], extent)]
    blocks = rhs.linear, recourse_lhs.linear, rhs.parametric, rhs.bilinear, recourse_lhs.bilinear
    starts = np.cumsum([0, *(block.shape[1] for block in blocks[:-1])]).tolist()
    return rhs.constant, hstack_at(*zip(starts, blocks, strict=True)), np.hstack(boxes)


def _product_bounds(forms: BiaffineMap, box: Floats, extent: Floats) -> Floats:
    size = np.abs(box).max(axis=0)[forms.pair_variable]
    reach = np.abs(extent).max(axis=0)[forms.pair_parameter]
    most = reach * np.where(reach > 0, size, 0.0)
    return np.array([-most, most])
