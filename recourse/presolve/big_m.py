"""Cuts each big M down to what its row can use (coefficient tightening, Savelsbergh 1994).

Let a row read g <= 0, and let g never exceed G. An integer with a coefficient above G switches the row
off as soon as it leaves the bound at which g is greatest, and any other coefficient above G does the same.
So the plans and responses stay the same at every point of the set, though not outside it.
"""

from dataclasses import replace

import numpy as np

from recourse.core.biaffine import Forms
from recourse.core.propagation import Inequalities
from recourse.core.sparse import (
    ROUNDING,
    Floats,
    Sparse,
    assemble,
    entries,
    interval_product,
    pick,
    side_by_side,
    stack,
    times,
    totals,
)
from recourse.model.two_stage import Model

_BIG = 64.0


def tightened(model: Model) -> Model:
    """The same problem, without the big Ms that the variables' stated or implied bounds make needless."""
    x, y, static, linking = model.first, model.second, model.static, model.linking
    if not (x.integer.any() or y.integer.any()):
        return model
    constant, matrix, box = _as_one_system(model)
    row, column, value = entries(matrix)
    equal = np.append(static.equal, linking.equal)
    integer = np.concatenate([x.integer, y.integer, np.zeros(matrix.shape[1] - len(x) - len(y), np.bool_)])
    large = integer[column] & ~equal[row] & (np.abs(value) > _BIG)
    if not large.any():
        return model
    both = pick(np.flatnonzero(equal), len(equal), -1.0)
    limits = -np.append(constant, times(both, constant))
    rows = Inequalities(stack(matrix, both @ matrix), limits + 4 * ROUNDING * np.abs(limits))
    lower, upper = rows.propagated((box[0], box[1]))
    # Bounds that cross mean that the rows contradict each other, which the solve will show.
    implied = np.where(integer | (lower > upper).any(), box, [lower, upper])
    # The margin covers what these sums lose when a big M cancels.
    enough = 2 * np.maximum(constant + interval_product(matrix, *implied)[1], 0.0) + 1
    large &= np.abs(value) > _BIG * enough[row]
    row, column, value = row[large], column[large], value[large]
    end, new = box[(value > 0).astype(np.intp), column], np.sign(value) * enough[row]
    constant = (constant + totals(row, value * end, len(constant))) - totals(row, new * end, len(constant))
    linear = matrix - assemble(row, column, value, matrix.shape) + assemble(row, column, new, matrix.shape)
    early, late, split = linear[:, : len(x)], linear[:, len(x) : len(x) + len(y)], len(static)
    return replace(
        model,
        static=replace(static, need=replace(static.need, constant=constant[:split], linear=early[:split])),
        linking=replace(linking, need=replace(linking.need, constant=constant[split:], linear=early[split:])),
        reaction=replace(model.reaction, linear=-late[split:]),
    )


def _as_one_system(model: Model) -> tuple[Floats, Sparse, Floats]:
    """(a, M, box): all rows as a + M v <= 0, where v holds x, y, the parameters and the products."""
    x, y, extent = model.first, model.second, np.array(model.uncertainty.extent)
    need, reaction = model.static.need.followed_by(model.linking.need), model.reaction
    linking = np.arange(len(reaction))
    reaction = reaction.combine(
        assemble(len(model.static) + linking, linking, -1.0, (len(need), len(linking)))
    )
    boxes = [np.array([x.lower, x.upper]), np.array([y.lower, y.upper]), extent]
    boxes += [_product_bounds(need, boxes[0], extent), _product_bounds(reaction, boxes[1], extent)]
    blocks = need.linear, reaction.linear, need.shift, need.products, reaction.products
    starts = np.cumsum([0, *(block.shape[1] for block in blocks[:-1])]).tolist()
    return need.constant, side_by_side(*zip(starts, blocks, strict=True)), np.hstack(boxes)


def _product_bounds(forms: Forms, box: Floats, extent: Floats) -> Floats:
    size, reach = (
        np.abs(box).max(axis=0)[forms.pair_variable],
        np.abs(extent).max(axis=0)[forms.pair_parameter],
    )
    most = reach * np.where(reach > 0, size, 0.0)
    return np.array([-most, most])
