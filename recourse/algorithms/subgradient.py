"""The projected subgradient method, Algorithm 2.18."""

import numpy as np
import scipy  # It loads `optimize`, which is slow to import, on first use.

from recourse.algorithms.subgradient_oracle import SubgradientOracle
from recourse.core.effort import FirstOrderEffort
from recourse.core.errors import Termination
from recourse.core.sparse import INF, Floats
from recourse.core.tolerances import PROJECTION
from recourse.run import Run
from recourse.subproblem.solver import Cut


def subgradient(run: Run) -> Termination:
    """Step against the subgradient g by (f(x) - target) / |g|^2, and project back onto the feasible plans.

    The target lies a share of the gap U - L under U. The share halves while the gap stalls. Once it is
    spent, the walk starts again from the master's minimiser, whose cut is the one that L lacks.
    """
    oracle, bounds = SubgradientOracle(run, "subgradient"), run.bounds
    region = _Region(run, oracle)
    x: Floats | None = None
    share, steps, mark = 1.0, 0, INF

    def step(asked: Floats, plane: Cut) -> None:
        nonlocal x, share, steps, mark
        if plane.feasibility:
            region.cut(plane)
            x = region.nearest(asked)
            return
        value = plane.constant + float(plane.slope @ asked)
        best = min(value, oracle.best)
        gap, length = best - bounds.lower, float(plane.slope @ plane.slope)
        steps += 1
        if steps % FirstOrderEffort.PATIENCE == 0:
            share, mark = share if gap < FirstOrderEffort.PROGRESS * mark else share / 2, gap
        if share < FirstOrderEffort.LEAST_SHARE or length == 0:
            x, share = None, 1.0
        else:
            x = region.nearest(asked - (value - best + share * gap) / length * plane.slope)  # Steps 2 and 3.

    return oracle.run(lambda _: x, step)


class _Region:
    """The bounds, first-stage rows and feasibility cuts, as `rows @ x <= limits` with rows of length one."""

    def __init__(self, run: Run, oracle: SubgradientOracle) -> None:
        self._clock, self._x = run.clock, run.model.first
        unit = np.eye(len(self._x))
        self._rows, self._limits = np.vstack([unit, -unit]), np.append(self._x.upper, -self._x.lower)
        self._add(oracle.rows, oracle.limits)
        self._add(oracle.equalities, oracle.levels)
        self._add(-oracle.equalities, -oracle.levels)

    def cut(self, plane: Cut) -> None:
        self._add(plane.slope[None], np.array([-plane.constant]))

    def _add(self, rows: Floats, limits: Floats) -> None:
        lengths = np.linalg.norm(rows, axis=1)
        kept = lengths > 0
        self._rows = np.vstack([self._rows, rows[kept] / lengths[kept, None]])
        self._limits = np.append(self._limits, limits[kept] / lengths[kept])

    def nearest(self, x: Floats) -> Floats | None:
        """The projection of x, or None if rounding hides it. Rows join the problem as they are broken."""
        point, used = self._x.tidy(x), np.zeros(len(self._limits), dtype=np.bool_)
        excess = self._rows @ x - self._limits
        while True:
            self._clock.check()
            broken = self._rows @ point - self._limits > PROJECTION * max(1.0, np.abs(point).max(initial=0.0))
            if not broken.any():
                return self._x.tidy(point)
            if not (broken & ~used).any():
                return None
            used |= broken | (excess > 0)
            move = _least_move(self._rows[used], excess[used])
            if move is None:
                return None
            point = x + move


def _least_move(rows: Floats, excess: Floats) -> Floats | None:
    """The shortest d with `rows @ d + excess <= 0`, from its dual: a non-negative least-squares problem."""
    size = float(excess.max())
    if not 0 < size < INF:
        return None
    matrix, target = np.vstack([-rows.T, excess / size]), np.append(np.zeros(rows.shape[1]), 1.0)
    try:
        residual = matrix @ scipy.optimize.nnls(matrix, target)[0] - target
    except RuntimeError:  # Its iteration limit, on degenerate rows.
        return None
    return -size * residual[:-1] / residual[-1] if residual[-1] < -PROJECTION else None
