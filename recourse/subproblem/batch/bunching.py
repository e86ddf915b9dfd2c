"""One LP at many right-hand sides. An optimal basis stays optimal wherever it stays feasible."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import linalg

from recourse.backends.base import Program
from recourse.backends.registry import new_program
from recourse.core.clock import Clock
from recourse.core.effort import BatchEffort
from recourse.core.sparse import INF, Floats, Ints, times
from recourse.core.tolerances import BASIS_FEASIBILITY, FEASIBILITY
from recourse.model.two_stage import TwoStageModel
from recourse.subproblem.batch.base import BatchSolution, at_points
from recourse.subproblem.solver import Subproblem


class _Basis:
    """The last optimal basis of a program: the tight rows fix the basic variables."""

    def __init__(self, model: TwoStageModel, program: Program) -> None:
        basic, slack = program.basis()
        self._model, self._basic, self._tight = model, np.flatnonzero(basic), np.flatnonzero(~slack)
        self._resting, self.duals = np.where(basic, 0.0, program.values()), program.duals()
        tight = model.recourse_matrix[self._tight]
        self._supplied = times(tight, self._resting)[:, None]
        self._factors = linalg.splu(tight[:, self._basic].tocsc()) if len(self._basic) else None
        self.hits = 0

    def fit(self, rhs: Floats) -> tuple[Ints, Floats]:
        """The columns of `rhs` at which this basis is feasible, and its decisions there."""
        model, y = self._model, self._model.second
        decisions = np.repeat(self._resting[:, None], rhs.shape[1], axis=1)
        if self._factors is not None:
            decisions[self._basic] = self._factors.solve(rhs[self._tight] - self._supplied)
        moved = decisions[self._basic]
        inside = (moved >= y.lower[self._basic, None] - BASIS_FEASIBILITY) & (
            moved <= y.upper[self._basic, None] + BASIS_FEASIBILITY
        )
        fits = np.flatnonzero(inside.all(axis=0))
        short = rhs[:, fits] - times(model.recourse_matrix, decisions[:, fits])
        short = np.where(model.linking.equal[:, None], np.abs(short), short)
        fits = fits[(short <= BASIS_FEASIBILITY).all(axis=0)]
        return fits, decisions[:, fits]


@dataclass
class _Batch:
    """The points being answered. `pending` are those that are still open."""

    rhs: Floats
    solutions: BatchSolution
    pending: Ints


class Bunching:
    """Answers a fixed recourse LP, and tries each basis on the open points for as long as that pays."""

    def __init__(self, model: TwoStageModel, clock: Clock) -> None:
        self._model, self._clock, y = model, clock, model.second
        self._program, self._subproblem = new_program(clock), Subproblem(model, clock)
        self._program.add_columns(len(y), y.lower, y.upper, model.recourse_cost)
        self._program.add_rows(model.recourse_matrix, -INF)
        self._rows = np.arange(len(model.linking))
        self._kept: list[_Basis] = []
        self._credit = BatchEffort.FIRST_CREDIT
        self.solves = 0

    def solve_batch(self, x: Floats, points: Floats) -> BatchSolution:
        """The best responses to the plan x, as one part."""
        model, blank = self._model, BatchSolution.blank(self._model, 1, len(points))
        batch = _Batch(at_points(model.linking.rhs, x, points), blank, np.arange(len(points)))
        known, self._kept = sorted(self._kept, key=lambda basis: -basis.hits)[: BatchEffort.MOST_BASES], []
        for basis in known:
            self._try(basis, batch)
        while len(batch.pending):
            self._credit += BatchEffort.CREDIT_PER_SOLVE
            self.solves += 1
            s, batch.pending = int(batch.pending[0]), batch.pending[1:]
            self._program.set_row_bounds(self._rows, *model.linking.bounds(batch.rhs[:, s].copy()))
            if self._program.solve().outcome != "optimal":
                self._settle(x, points[s], s, batch)
                continue
            blank.decisions[:, s], blank.duals[:, s] = self._program.values(), self._program.duals()
            if self._credit > 0 and len(batch.pending):
                self._credit -= BatchEffort.FACTORING
                self._try_last_basis(batch)
        return blank

    def _try_last_basis(self, batch: _Batch) -> None:
        try:
            basis = _Basis(self._model, self._program)
        except (RuntimeError, ValueError):  # The basis is singular to SuperLU; plain solves remain.
            return
        self._try(basis, batch)

    def _try(self, basis: _Basis, batch: _Batch) -> None:
        if not len(batch.pending):
            self._kept.append(basis)
            return
        self._clock.check()
        fits, decisions = basis.fit(batch.rhs[:, batch.pending])
        saved, served = len(fits) - 1 - len(batch.pending) / BatchEffort.TESTS_PER_SOLVE, batch.pending[fits]
        batch.solutions.decisions[:, served] = decisions
        batch.solutions.duals[:, served] = basis.duals[:, None]
        batch.pending, basis.hits = np.delete(batch.pending, fits), len(fits)
        # Old savings must not pay for a long run of useless bases.
        self._credit = min(self._credit + saved, 10 * BatchEffort.FIRST_CREDIT)
        if saved > 0:
            self._kept.append(basis)

    def _settle(self, x: Floats, point: Floats, s: int, batch: _Batch) -> None:
        """A point without a plain optimum. If it is infeasible, its duals prove the same of others."""
        self._subproblem.fix(x)
        response, solutions = self._subproblem.solve_at(point), batch.solutions
        solutions.duals[:, s], solutions.unbounded[s] = response.duals, response.value == -INF
        if abs(response.value) < INF:
            solutions.decisions[:, s] = self._subproblem.decisions()
        elif response.value == INF:
            solutions.misses[0, s] = response.violation
            least = response.violation + response.duals @ (batch.rhs[:, batch.pending] - batch.rhs[:, [s]])
            proved = least > FEASIBILITY
            solutions.misses[0, batch.pending[proved]] = least[proved]
            solutions.duals[:, batch.pending[proved]] = response.duals[:, None]
            batch.pending = batch.pending[~proved]
