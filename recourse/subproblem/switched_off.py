"""The second stage of one plan, without the huge slack of the rows that its integers switch off."""

from dataclasses import replace

import numpy as np

from recourse.core.clock import Clock
from recourse.core.sparse import INF, Floats, diagonal, interval_product, times
from recourse.model.two_stage import TwoStageModel
from recourse.subproblem.solver import Subproblem
from recourse.uncertainty.ellipsoid import Ellipsoid

_BIG = 2.0**16
# A cone program is solved less accurately than an LP, and so bears less slack.
_ROOM, _CONIC_ROOM = 2.0**10, 2.0**4


def moderated(model: TwoStageModel, x: Floats, clock: Clock) -> TwoStageModel:
    """A restriction of the second stage for this plan, fit for U alone; the model itself without a big M.

    A switched-off row has the right-hand side -M, and M times a dual's tolerance swamps a dual or conic
    program. Here the row keeps only ample room for a response like the one at the reference point. If that is
    too little, U is loose but true.
    """
    rhs, integer = model.linking.rhs, model.first.integer.astype(np.float64)
    switched = times(abs(rhs.linear), integer) >= _BIG
    if not switched.any():
        return model
    subproblem = Subproblem(model, clock)
    subproblem.fix(x)
    if abs(subproblem.solve_at(model.uncertainty.reference_point).value) == INF:
        return model
    most = subproblem.rhs + interval_product(subproblem.rhs_jacobian, *model.uncertainty.extent)[1]
    reach = most - subproblem.rhs
    supply = times(abs(model.recourse_matrix), np.abs(subproblem.decisions()))
    factor = _CONIC_ROOM if isinstance(model.uncertainty, Ellipsoid) else _ROOM
    room = factor * np.concatenate([[1.0], most, reach, supply]).max()
    excess = np.where(switched & ~model.linking.equal, np.minimum(most + room, 0.0), 0.0)
    rhs = replace(
        rhs,
        constant=rhs.constant + times(rhs.linear, integer * x) - excess,
        linear=rhs.linear @ diagonal(1 - integer),
    )
    return replace(model, linking=replace(model.linking, rhs=rhs))
