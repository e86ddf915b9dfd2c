"""The second stage as one program, which is edited from one point to the next."""

from collections import deque
from dataclasses import replace

import numpy as np

from recourse.backends.base import FULL, Effort, Solution
from recourse.backends.registry import new_program
from recourse.backends.safe_mip import completed, solve_safely
from recourse.core.clock import Clock
from recourse.core.effort import DiscreteEffort, PresolveEffort
from recourse.core.errors import Stop
from recourse.core.sparse import INF, Floats, Ints, Mask, Sparse
from recourse.core.tolerances import ROUNDING_COST
from recourse.model.two_stage import Columns


class SubproblemLp:
    """min cost'y with `matrix @ y >= rhs`, or == where `equal`.

    Many rows with one variable each, such as y_ij <= x_i, become bounds: HiGHS skips presolve when warm.
    That is not done if any coefficients are `varying`.
    """

    def __init__(
        self, y: Columns, matrix: Sparse, cost: Floats, equal: Mask, clock: Clock, varying: bool = False
    ) -> None:
        single = (np.diff(matrix.indptr) == 1) & ~equal & ~y.integer.any()
        single &= single.sum() >= PresolveEffort.FOLD_FROM and not varying
        self._y, self._kept, self._folded = y, np.flatnonzero(~single), np.flatnonzero(single)
        self._column = matrix.indices[matrix.indptr[self._folded]].astype(np.intp)
        self._coefficient = matrix.data[matrix.indptr[self._folded]]
        self._room = np.where(equal[self._kept], 0.0, INF)
        self._rhs, self._bounds = np.full(len(self._kept), np.nan), np.array([y.lower, y.upper])
        self._side = (self._coefficient < 0).astype(np.intp)
        self._program = new_program(clock)
        self._program.add_columns(len(y), y.lower, y.upper, cost, y.integer)
        self._program.track_coefficients(cost * y.integer.any())
        self._program.add_rows(matrix[self._kept] if len(self._folded) else matrix, -INF)
        self._patterns: deque[Floats] = deque(maxlen=DiscreteEffort.PATTERNS)
        self.relaxed_duals: Floats | None = None
        """For a MIP, the duals of its last LP relaxation."""

    def set_costs(self, costs: Floats) -> None:
        """Change the costs of the first columns."""
        self._program.set_costs(np.arange(len(costs)), costs)
        self._program.track_coefficients(costs * self._program.is_mip)

    def set_coefficients(self, rows: Ints, columns: Ints, values: Floats) -> None:
        """Change some of the `varying` coefficients."""
        self._program.set_coefficients(rows, columns, values)

    def solve(self, rhs: Floats, cold: bool = False, effort: Effort = FULL) -> Solution:
        """Solve for this right-hand side. A MIP that has a solution may stop as the effort allows."""
        program, kept = self._program, rhs[self._kept]
        rows = np.flatnonzero(kept != self._rhs)
        program.set_row_bounds(rows, kept[rows], kept[rows] + self._room[rows])
        self._rhs = kept
        if len(self._folded):
            self._set_bounds(rhs[self._folded] / self._coefficient)
        if program.is_mip:
            self._solution, self._whole = self._solve_mip(effort, cold)
        else:
            self._solution = program.solve_cold() if cold else program.solve()
        if self._solution.outcome == "stopped" and self._solution.objective == INF:
            if program.is_mip and effort is not FULL:  # It has none yet, or rounding has spoilt it.
                longer = replace(effort, seconds=4 * effort.seconds) if effort.seconds < INF else FULL
                return self.solve(rhs, cold, longer)
            raise Stop("time_limit")
        return self._solution

    def _solve_mip(self, effort: Effort, cold: bool) -> tuple[Solution, Floats]:
        """The MIP is left out if the rounded relaxation, or the integers of a recent solution, will do."""
        program = self._program
        program.relax(True)
        relaxed = program.solve()
        is_solved = relaxed.outcome == "optimal"
        rounded = self._y.tidy(program.values())[program.integers] if is_solved else None
        self.relaxed_duals = program.duals() if is_solved else None
        program.relax(False)
        # With rational data, a MIP whose relaxation is unbounded is so too, if it is feasible.
        is_unbounded, best, start = relaxed.outcome == "unbounded", INF, np.zeros(0)
        with program.basis_kept():
            if rounded is not None and not cold:
                least = relaxed.objective + ROUNDING_COST * (1 + abs(relaxed.objective))
                for whole in [rounded, *(() if effort is FULL else self._patterns)]:
                    cost, values = completed(program, whole)
                    if cost <= least and not program.badly_scaled:
                        return Solution("optimal", cost, cost), values
                    if cost < effort.good_enough:
                        return Solution("stopped", cost, min(cost, relaxed.objective)), values
                    best, start = min((best, start), (cost, values), key=lambda found: found[0])
            program.start_at(start)
            solution, values = solve_safely(
                program, Effort(good_enough=INF) if is_unbounded else effort, cold
            )
        if solution.outcome == "stopped" and is_solved:
            solution = replace(
                solution, bound=min(solution.objective, max(solution.bound, relaxed.objective))
            )
        if is_unbounded and solution.objective < INF:
            return relaxed, np.zeros(0)
        if len(values):
            self._patterns.appendleft(values[program.integers])
        return solution, values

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
