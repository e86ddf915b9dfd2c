"""The dual of a fixed recourse problem, in one standard form."""

from dataclasses import dataclass, replace

import numpy as np

from recourse.core.biaffine import Forms
from recourse.core.sparse import INF, Floats, Mask, Sparse, assemble, pick, stack, times, transpose
from recourse.model.two_stage import Model


@dataclass(frozen=True)
class Dual:
    """Q(x, u) = constant + max over p of p'need(x, u), with `matrix @ p <= cost` and p >= 0 where `signed`.

    The first prices belong to the linking rows. The rest belong to the upper bounds of variables that
    have two finite bounds. `matrix` has a row per stage-2 variable, and a second one for a free variable.
    """

    matrix: Sparse
    cost: Floats
    signed: Mask
    need: Forms
    constant: float

    @property
    def floor(self) -> Floats:
        """The prices' lower bounds by sign alone."""
        return np.where(self.signed, 0.0, -INF)


def dualise(model: Model) -> Dual:
    """Write each y as `anchor + direction * v` with v >= 0, and take the dual."""
    y, need = model.second, model.linking.need
    has_lower, has_upper = y.lower > -INF, y.upper < INF
    anchor = np.where(has_lower, y.lower, np.where(has_upper, y.upper, 0.0))
    rising, falling = np.flatnonzero(has_lower | ~has_upper), np.flatnonzero(~has_lower)
    directions = pick(np.concatenate([rising, falling]), len(y), [1.0] * len(rising) + [-1.0] * len(falling))
    matrix = model.recourse_matrix
    need = replace(need, constant=need.constant - matrix @ anchor)
    boxed = np.flatnonzero(has_lower & has_upper)
    if len(boxed):
        matrix = stack(matrix, pick(boxed, len(y), -1.0))
        known = np.arange(len(need))
        padded = need.combine(assemble(known, known, 1.0, (len(need) + len(boxed), len(need))))
        need = replace(padded, constant=np.concatenate([need.constant, (y.lower - y.upper)[boxed]]))
    return Dual(
        matrix=directions @ transpose(matrix),
        cost=times(directions, model.recourse_cost),
        signed=np.concatenate([~model.linking.equal, np.ones(len(boxed), dtype=np.bool_)]),
        need=need,
        constant=float(model.recourse_cost @ anchor),
    )
