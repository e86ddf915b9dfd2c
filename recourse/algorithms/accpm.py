"""The analytic-centre cutting-plane method, Algorithm 2.17."""

import numpy as np

from recourse.algorithms.analytic_centre import Polyhedron
from recourse.algorithms.subgradient_oracle import SubgradientOracle
from recourse.core.errors import Termination
from recourse.core.sparse import Floats
from recourse.run import Run
from recourse.subproblem.solver import Cut


def accpm(run: Run) -> Termination:
    """Ask at the centre of the plans that may still beat U, and cut off the side that cannot."""
    oracle = SubgradientOracle(run, "accpm")
    candidates = _Candidates(run, oracle)
    return oracle.run(candidates.centre, lambda _, plane: candidates.cut(plane))


class _Candidates:
    """P_t: the x at which each feasibility plane is at most 0, and each optimality plane at most U.

    An unbounded P_t has no centre, so the centre is taken inside a window. The window always holds the
    master's minimiser, and L is proved without it, so it cannot change the answer.
    """

    def __init__(self, run: Run, oracle: SubgradientOracle) -> None:
        self._run, self._oracle, unit = run, oracle, np.eye(len(run.model.first))
        rows = np.vstack([unit, -unit, oracle.rows])
        self._polyhedron = Polyhedron(oracle.equalities, oracle.levels, rows, run.clock)
        self._limits = oracle.limits
        self._under_upper = np.zeros(len(oracle.limits), dtype=np.bool_)
        self._window = 1.0

    def cut(self, plane: Cut) -> None:
        self._polyhedron.add_row(plane.slope)
        self._limits = np.append(self._limits, -plane.constant)
        self._under_upper = np.append(self._under_upper, not plane.feasibility)

    def centre(self, minimiser: Floats) -> Floats | None:
        x = self._run.model.first
        self._window = max(self._window, 2 * float(np.abs(minimiser).max(initial=0.0)))
        limits = self._limits + np.where(self._under_upper, self._oracle.best, 0.0)
        sides = np.minimum(np.append(x.upper, -x.lower), self._window)
        centre = self._polyhedron.centre(np.append(sides, limits))
        return None if centre is None else x.tidy(centre)
