"""The dual of a fixed recourse problem, in one standard form."""

from dataclasses import dataclass, replace

import numpy as np

from recourse.core.biaffine import BiaffineMap
from recourse.core.sparse import (
    INF,
    Floats,
    Mask,
    Sparse,
    assemble,
    selection_matrix,
    times,
    transpose,
    vstack,
)
from recourse.model.two_stage import TwoStageModel


@dataclass(frozen=True)
class Dual:
    """Q(x, u) = constant + max over p of p'rhs(x, u), with `matrix @ p <= cost` and p >= 0 where `signed`.

    The first duals belong to the linking rows. The rest belong to the upper bounds of variables that have two
    finite bounds. `matrix` has a row per stage-2 variable, and a second one for a free variable.
    """

    matrix: Sparse
    cost: Floats
    signed: Mask
    rhs: BiaffineMap
    constant: float
    offset: Floats
    directions: Sparse

    @property
    def floor(self) -> Floats:
        """The duals' lower bounds by sign alone."""
        return np.where(self.signed, 0.0, -INF)


def dualise(model: TwoStageModel) -> Dual:
    """Write each y as `offset + direction * v` with v >= 0, and take the dual."""
    y, rhs = model.second, model.linking.rhs
    has_lower, has_upper = y.lower > -INF, y.upper < INF
    offset = np.where(has_lower, y.lower, np.where(has_upper, y.upper, 0.0))
    rising, falling = np.flatnonzero(has_lower | ~has_upper), np.flatnonzero(~has_lower)
    directions = selection_matrix(
        np.concatenate([rising, falling]), len(y), [1.0] * len(rising) + [-1.0] * len(falling)
    )
    matrix = model.recourse_matrix
    rhs = replace(rhs, constant=rhs.constant - matrix @ offset)
    boxed = np.flatnonzero(has_lower & has_upper)
    if len(boxed):
        matrix = vstack(matrix, selection_matrix(boxed, len(y), -1.0))
        known = np.arange(len(rhs))
        padded = rhs.combine(assemble(known, known, 1.0, (len(rhs) + len(boxed), len(rhs))))
        rhs = replace(padded, constant=np.concatenate([rhs.constant, (y.lower - y.upper)[boxed]]))
    return Dual(
        matrix=directions @ transpose(matrix),
        cost=times(directions, model.recourse_cost),
        signed=np.concatenate([~model.linking.equal, np.ones(len(boxed), dtype=np.bool_)]),
        rhs=rhs,
        constant=float(model.recourse_cost @ offset),
        offset=offset,
        directions=directions,
    )
