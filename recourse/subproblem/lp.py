"""The second stage as one program, of which only the right-hand side changes."""

import numpy as np

from recourse.backends.base import Effort, Solution
from recourse.backends.registry import new_program
from recourse.backends.safe_mip import solve_safely
from recourse.core.clock import Clock
from recourse.core.effort import PresolveEffort
from recourse.core.errors import Stop
from recourse.core.sparse import INF, Floats, Mask, Sparse
from recourse.model.two_stage import Columns


class SubproblemLp:
    """min cost'y with `matrix @ y >= rhs`, or == where `equal`.

    Many rows with one variable each, such as y_ij <= x_i, become bounds: HiGHS skips presolve when warm.
    """

    def __init__(self, y: Columns, matrix: Sparse, cost: Floats, equal: Mask, clock: Clock) -> None:
        single = (np.diff(matrix.indptr) == 1) & ~equal & ~y.integer.any()
        single &= single.sum() >= PresolveEffort.FOLD_FROM
        self._y, self._kept, self._folded = y, np.flatnonzero(~single), np.flatnonzero(single)
        self._column = matrix.indices[matrix.indptr[self._folded]].astype(np.intp)
        self._coefficient = matrix.data[matrix.indptr[self._folded]]
        self._room = np.where(equal[self._kept], 0.0, INF)
        self._rhs, self._bounds = np.full(len(self._kept), np.nan), np.array([y.lower, y.upper])
        self._side = (self._coefficient < 0).astype(np.intp)
        self._program = new_program(clock)
        self._program.add_columns(len(y), y.lower, y.upper, cost, y.integer)
        self._program.add_rows(matrix[self._kept] if len(self._folded) else matrix, -INF)

    def solve(self, rhs: Floats, cold: bool = False, good_enough: float = -INF) -> Solution:
        """Solve for this right-hand side. A MIP may stop at a solution that costs less than `good_enough`."""
        program, kept = self._program, rhs[self._kept]
        rows = np.flatnonzero(kept != self._rhs)
        program.set_row_bounds(rows, kept[rows], kept[rows] + self._room[rows])
        self._rhs = kept
        if len(self._folded):
            self._set_bounds(rhs[self._folded] / self._coefficient)
        if program.is_mip:
            self._solution, self._whole = solve_safely(program, Effort(good_enough=good_enough), cold)
        else:
            self._solution = program.solve_cold() if cold else program.solve()
        if self._solution.outcome == "stopped" and not self._solution.objective < good_enough:
            if good_enough > -INF:  # Rounding has spoilt the solution that the MIP stopped at.
                return self.solve(rhs, cold)
            raise Stop("time_limit")
        return self._solution

    def _set_bounds(self, limits: Floats) -> None:
        bounds, caps = np.array([self._y.lower, self._y.upper]), self._side == 1
        np.maximum.at(bounds[0], self._column[~caps], limits[~caps])
        np.minimum.at(bounds[1], self._column[caps], limits[caps])
        changed = np.flatnonzero((bounds != self._bounds).any(axis=0))
        self._program.set_column_bounds(changed, bounds[0, changed], bounds[1, changed])
        self._bounds, self._limits = bounds, limits

    def values(self) -> Floats:
        """The last solution."""
        return self._whole if self._program.is_mip else self._program.values()

    def duals(self, preferred: Mask) -> Floats:
        """The duals of the linking rows. All zeros for a MIP, which has none.

        A singleton row that was folded into a bound gets its column's reduced cost over its coefficient. If
        several are tight at one bound, one takes the whole dual, a `preferred` row first.
        """
        duals = np.zeros(len(self._kept) + len(self._folded))
        if self._solution.outcome != "optimal" or self._program.is_mip:
            return duals
        duals[self._kept] = self._program.duals()
        if len(self._folded):
            dual = self._program.reduced_costs()[self._column] / self._coefficient
            active = np.flatnonzero((dual > 0) & (self._limits == self._bounds[self._side, self._column]))
            active = active[np.argsort(~preferred[self._folded[active]], kind="stable")]
            payers = active[np.unique(self._column[active], return_index=True)[1]]
            duals[self._folded[payers]] = dual[payers]
        return duals
