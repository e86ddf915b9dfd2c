"""RSOME with linear decision rules, in array form, on its default solver: the HiGHS inside SciPy."""

from typing import Any

import numpy as np
import rsome
from rsome import ro

from benchmarks.matrices import Matrices, Stage


def solve(data: Matrices, lifted: bool) -> float | None:
    """The best worst case of rules that are affine in the parameters or, if `lifted`, in (z+, z-)."""
    model = ro.Model()
    parameters, observed, support = _uncertainty(model, data, lifted)
    x = model.dvar(len(data.first.cost), vtype="".join(np.where(data.first.integer, "I", "C")))
    y = model.ldr(len(data.second.cost))
    for variable in observed:
        y.adapt(variable)
    cost = data.first.cost @ x + data.second.cost @ y + data.parameter_cost @ parameters + data.constant
    model.minmax(cost, support)
    _bound(model, x, data.first)
    _bound(model, y, data.second)

    # Rows on the plan alone stay ordinary rows, so that they get no robust counterpart.
    adaptive = abs(data.second.matrix).sum(axis=1) + abs(data.parameter_matrix).sum(axis=1) > 0
    for equal in (True, False):
        for robust in (True, False):
            rows = np.flatnonzero((data.equal == equal) & (adaptive == robust))
            if not len(rows):
                continue
            left = data.first.matrix[rows].toarray() @ x
            if robust:
                left = data.second.matrix[rows].toarray() @ y + left
                left = left + data.parameter_matrix[rows].toarray() @ parameters
            model.st(left == data.rhs[rows] if equal else left >= data.rhs[rows])
    model.solve(display=False)
    return float(model.get()) if model.optimal() else None


def _uncertainty(model: Any, data: Matrices, lifted: bool) -> tuple[Any, list[Any], list[Any]]:
    """The parameters' values, the random variables that the rules may see, and the set, at its smallest."""
    count = len(data.nominal)
    z = model.rvar(count)
    if not data.down.any():
        return data.nominal + data.up * z, [z], [z >= 0, z <= 1, z.sum() <= data.gamma]
    if not lifted and np.allclose(data.down, data.up, rtol=1e-12, atol=0):
        return data.nominal + data.up * z, [z], [rsome.norm(z, np.inf) <= 1, rsome.norm(z, 1) <= data.gamma]
    below = model.rvar(count)
    support = [z >= 0, below >= 0, z + below <= 1, (z + below).sum() <= data.gamma]
    if lifted:
        return data.nominal + data.up * z - data.down * below, [z, below], support
    move = model.rvar(count)
    return data.nominal + move, [move], [*support, move == data.up * z - data.down * below]


def _bound(model: Any, variables: Any, stage: Stage) -> None:
    if len(floored := np.flatnonzero(np.isfinite(stage.lower))):
        model.st(variables[floored] >= stage.lower[floored])
    if len(capped := np.flatnonzero(np.isfinite(stage.upper))):
        model.st(variables[capped] <= stage.upper[capped])
