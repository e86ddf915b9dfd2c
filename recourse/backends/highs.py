"""The one module that talks to highspy."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from recourse.backends.base import FULL, Effort, Hint, Outcome, Solution
from recourse.core.clock import Clock
from recourse.core.effort import Reporting
from recourse.core.errors import NumericalTrouble, Stop
from recourse.core.sparse import INF, Floats, Ints, Mask, Sparse
from recourse.core.tolerances import LARGE_COST, LP, MIP, ROUGH_LP, SMALLEST_COEFFICIENT

_Status = highspy.HighsModelStatus
_OUTCOMES: dict[highspy.HighsModelStatus, Outcome] = {
    _Status.kOptimal: "optimal",
    _Status.kModelEmpty: "optimal",
    _Status.kInfeasible: "infeasible",
    _Status.kUnbounded: "unbounded",
    _Status.kTimeLimit: "stopped",
    _Status.kInterrupt: "stopped",
}
_INTERRUPTS = (
    highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt,
    highspy.cb.HighsCallbackType.kCallbackIpmInterrupt,
    highspy.cb.HighsCallbackType.kCallbackMipInterrupt,
)
_NEW_SOLUTION = highspy.cb.HighsCallbackType.kCallbackMipImprovingSolution
_BASIS_STATUSES = (
    highspy.HighsBasisStatus.kLower,
    highspy.HighsBasisStatus.kBasic,
    highspy.HighsBasisStatus.kUpper,
)
_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "threads": 1,
    "infinite_bound": INF,
    "infinite_cost": INF,
    "small_matrix_value": SMALLEST_COEFFICIENT,
    "primal_feasibility_tolerance": LP,
    "dual_feasibility_tolerance": LP,
    "mip_feasibility_tolerance": MIP,
    "mip_rel_gap": 0.0,
    "mip_allow_restart": False,
}
# Off at first: our MIPs are many and mostly proofs, and these would take most of their time.
_HEURISTICS = [
    f"mip_heuristic_run_{name}" for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
]
_HINTS: dict[Hint, dict[str, bool | int | float | str]] = {
    "only_costs_change": {"simplex_strategy": 4},
    "rough_answers": dict.fromkeys(("primal_feasibility_tolerance", "dual_feasibility_tolerance"), ROUGH_LP),
    "seek_solutions": dict.fromkeys(_HEURISTICS, True),
}
# The second try takes another route (no presolve, no old basis), at HiGHS's own LP tolerances.
_COLD_OPTIONS: dict[str, bool | int | float | str] = {
    "presolve": "off",
    "solver": "choose",
    "simplex_strategy": 1,
    "primal_feasibility_tolerance": ROUGH_LP,
    "dual_feasibility_tolerance": ROUGH_LP,
    "mip_feasibility_tolerance": LP,
}
# On a nearly singular basis the dual simplex can end without a verdict, where these still reach one.
_LAST_RESORTS: tuple[dict[str, int | str], ...] = (
    {"simplex_strategy": 4},
    {"solver": "ipm"},
    {"presolve": "on"},
)


class HighsProgram:
    """A `Program` on HiGHS. Every return code is checked."""

    seconds_inside = 0.0
    """The time that this process has spent inside HiGHS, for benchmarks."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.width = self.height = 0
        self._highs: Any = highspy._core._Highs()
        self.integers: Ints = np.zeros(0, dtype=np.intp)
        self.badly_scaled = False
        self._relaxed = False
        self._start: Floats = np.zeros(0)
        self._watch = _Watch(clock)
        self._configure(**(_OPTIONS | dict.fromkeys(_HEURISTICS, False)))
        _ok(self._highs.setCallback(self._watch, None))
        for kind in _INTERRUPTS:
            _ok(self._highs.startCallback(kind))

    def _configure(self, **options: bool | int | float | str) -> None:
        for name, value in options.items():
            _ok(self._highs.setOptionValue(name, value))

    def track_coefficients(self, values: ArrayLike) -> None:
        self.badly_scaled |= bool(np.abs(values).max(initial=0.0) >= LARGE_COST)

    def hint(self, hint: Hint) -> None:
        self._configure(**_HINTS[hint])

    def copy(self, clock: Clock) -> "HighsProgram":
        twin = HighsProgram(clock)
        _ok(twin._highs.passModel(self._highs.getLp()))
        twin.width, twin.height, twin.integers = self.width, self.height, self.integers
        twin.badly_scaled, twin._relaxed = self.badly_scaled, self._relaxed
        return twin

    def add_columns(
        self,
        count: int,
        lower: ArrayLike,
        upper: ArrayLike,
        cost: ArrayLike = 0.0,
        integer: Mask | bool = False,
        entries: "Sparse | None" = None,
    ) -> int:
        start, none = self.width, np.zeros(0, dtype=np.int32)
        sides = _floats(cost, count), _floats(lower, count), _floats(upper, count)
        layout = (0, none, none, np.zeros(0)) if entries is None else _layout(entries)
        _ok(self._highs.addCols(count, *sides, *layout))
        self.width += count
        if np.any(integer):
            added = start + np.flatnonzero(np.broadcast_to(integer, count))
            self.integers = np.append(self.integers, added)
            self._apply_integrality()
        return start

    def add_rows(self, matrix: Sparse, lower: ArrayLike, upper: ArrayLike = INF) -> int:
        start, count = self.height, matrix.shape[0]
        _ok(self._highs.addRows(count, _floats(lower, count), _floats(upper, count), *_layout(matrix)))
        self.height += count
        return start

    def delete(self, rows: Ints, columns: Ints) -> None:
        _ok(self._highs.deleteRows(len(rows), rows))
        _ok(self._highs.deleteCols(len(columns), columns))
        self.height, self.width = self.height - len(rows), self.width - len(columns)

    def truncate(self, height: int, width: int) -> None:
        self.delete(np.arange(height, self.height), np.arange(width, self.width))
        _ok(self._highs.clearSolver())

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        if len(rows):
            _ok(self._highs.changeRowsBounds(len(rows), rows, lower, upper))

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        if len(columns):
            _ok(self._highs.changeColsBounds(len(columns), columns, lower, upper))

    def column_bounds(self, columns: Ints) -> tuple[Floats, Floats]:
        status, _, _, lower, upper, _ = self._highs.getCols(len(columns), columns)
        _ok(status)
        return lower, upper

    def set_costs(self, columns: Ints, costs: ArrayLike) -> None:
        if len(columns):
            _ok(self._highs.changeColsCost(len(columns), columns, _floats(costs, len(columns))))

    def set_coefficients(self, rows: Ints, columns: Ints, values: Floats) -> None:
        for entry in zip(rows.tolist(), columns.tolist(), _floats(values, len(rows)).tolist(), strict=True):
            _ok(self._highs.changeCoeff(*entry))

    def relax(self, relaxed: bool) -> None:
        if relaxed != self._relaxed:
            self._relaxed = relaxed
            self._apply_integrality()

    def _apply_integrality(self) -> None:
        if count := len(self.integers):
            kinds = np.full(count, not self._relaxed, dtype=np.uint8)
            _ok(self._highs.changeColsIntegrality(count, self.integers, kinds))

    @property
    def is_mip(self) -> bool:
        return len(self.integers) > 0 and not self._relaxed

    def values(self) -> Floats:
        return np.array(self._highs.getSolution().col_value, dtype=np.float64)

    def duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual, dtype=np.float64)

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual, dtype=np.float64)

    def basis(self) -> tuple[Mask, Mask]:
        basis, basic = self._highs.getBasis(), highspy.HighsBasisStatus.kBasic
        columns = np.array([status == basic for status in basis.col_status], dtype=np.bool_)
        return columns, np.array([status == basic for status in basis.row_status], dtype=np.bool_)

    def start_from(self, columns: Ints, rows: Ints) -> None:
        basis, kinds = highspy.HighsBasis(), np.array(_BASIS_STATUSES, dtype=object)
        basis.col_status, basis.row_status = kinds[columns].tolist(), kinds[rows].tolist()
        basis.valid = basis.alien = True  # HiGHS repairs an alien basis that is singular.
        _ok(self._highs.setBasis(basis))

    @contextmanager
    def basis_kept(self) -> Iterator[None]:
        basis = self._highs.getBasis()
        yield
        if basis.valid:
            _ok(self._highs.setBasis(basis))

    def start_at(self, values: Floats) -> None:
        self._start = values

    def export(self) -> tuple[Floats, Sparse, Floats, Floats]:
        _ok(self._highs.ensureRowwise())
        lp = self._highs.getLp()
        layout = (np.array(part) for part in (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_))
        matrix = sparse.csr_array(tuple(layout), shape=(self.height, self.width))
        lower, upper = np.append(lp.col_lower_, lp.row_lower_), np.append(lp.col_upper_, lp.row_upper_)
        return np.array(lp.col_cost_), matrix, lower, upper

    def solve(self, effort: Effort = FULL) -> Solution:
        return self._attempt(effort) or self.solve_cold(effort)

    def solve_cold(self, effort: Effort = FULL) -> Solution:
        usual = {name: self._highs.getOptionValue(name)[1] for name in _COLD_OPTIONS}
        for route in ({}, *(() if self.is_mip else _LAST_RESORTS)):
            _ok(self._highs.clearSolver())
            self._configure(**(_COLD_OPTIONS | route))
            if solution := self._attempt(effort):
                break
        self._configure(**usual)
        if solution is None:
            status = self._highs.modelStatusToString(self._highs.getModelStatus())
            raise NumericalTrouble(f"HiGHS ended with the status '{status}', also when started afresh.")
        return solution

    def solve_interior(self) -> bool:
        self._configure(solver="ipx", run_crossover="off")
        self.hint("rough_answers")
        self.clock.check()
        self._run(FULL)
        self.clock.check()
        ended = self._highs.getModelStatus() in (_Status.kOptimal, _Status.kUnknown)
        return ended and self._highs.getSolution().dual_valid

    def _attempt(self, effort: Effort) -> Solution | None:
        self.clock.check()
        self._run(effort)
        status = self._highs.getModelStatus()
        if status == _Status.kUnboundedOrInfeasible:
            return self._unbounded_or_infeasible(effort)
        outcome = _OUTCOMES.get(status)
        if outcome is None:
            return None
        if outcome in ("infeasible", "unbounded"):
            return _VERDICTS[outcome]
        if self.is_mip:
            info = self._highs.getInfo()
            found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
            objective = info.objective_function_value if found else INF
            return Solution(outcome, objective, min(objective, info.mip_dual_bound))
        if outcome == "stopped":
            return Solution(outcome, INF, -INF)
        objective = self._highs.getObjectiveValue()
        return Solution(outcome, objective, objective) if np.isfinite(objective) else None

    def _unbounded_or_infeasible(self, effort: Effort) -> Solution | None:
        """Tell the two apart: without an objective, only infeasibility remains."""
        columns, costs = np.arange(self.width), np.array(self._highs.getLp().col_cost_)
        self.set_costs(columns, 0.0)
        self._run(Effort(seconds=effort.seconds))
        status = self._highs.getModelStatus()
        self.set_costs(columns, costs)
        if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
            return _VERDICTS["infeasible"]
        if _OUTCOMES.get(status) == "stopped":
            return Solution("stopped", INF, -INF)
        return _VERDICTS["unbounded"] if status == _Status.kOptimal else None

    def _run(self, effort: Effort) -> None:
        started = self.clock.busy()
        self._watch.reset(started + effort.seconds, effort)
        if self.is_mip:
            if len(self._start) == self.width:
                self._highs.setSolution(self.width, np.arange(self.width, dtype=np.int32), self._start)
            self._start = np.zeros(0)
            if effort.on_solution:
                _ok(self._highs.startCallback(_NEW_SOLUTION))
            # HiGHS's own limit also ends sub-MIPs, but would count the pauses of a clock that gives way.
            seconds = min(INF if self.clock.waited else effort.seconds, self.clock.remaining() + 1)
            self._configure(mip_abs_gap=effort.gap, time_limit=seconds, objective_bound=effort.cutoff)
            self._run_watched(effort)
            self._configure(time_limit=INF, objective_bound=INF)
            if self._highs.getModelStatus() == _Status.kInterrupt and self.clock.hooks.cancelled():
                raise Stop("cancelled")
        elif self._highs.getNumNz() > Reporting.UNWATCHED_NONZEROS:
            self._run_watched(effort)
        else:
            self._highs.run()
        if self._highs.getModelStatus() == _Status.kMemoryLimit:
            raise MemoryError("HiGHS ran out of memory.")
        HighsProgram.seconds_inside += self.clock.busy() - started

    def _run_watched(self, effort: Effort) -> None:
        """Run in a thread, since presolve and sub-MIPs go for seconds without calling back.

        When the clock stops the run, the thread is left to notice, and this program is not used again.
        """
        errors: list[Exception] = []

        def run() -> None:
            try:
                self._highs.run()
            except Exception as error:  # Left in its thread, it would leave the last run's status standing.
                errors.append(error)

        thread = threading.Thread(target=run, name="highs")
        thread.start()
        try:
            thread.join(Reporting.POLL_SECONDS)
            while thread.is_alive():
                if self._watch.bound > -INF:
                    effort.on_bound(self._watch.bound)
                self.clock.poll()
                thread.join(Reporting.POLL_SECONDS)
        except BaseException:
            self._watch.deadline = -INF
            raise
        if errors:
            raise errors[0]


_VERDICTS = {"infeasible": Solution("infeasible", INF, INF), "unbounded": Solution("unbounded", -INF, -INF)}


class _Watch:
    """HiGHS's interrupt callback. It keeps the latest MIP bound for the waiting thread."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.reset(INF, FULL)

    def reset(self, deadline: float, effort: Effort) -> None:
        self.deadline, self._effort, self.bound = deadline, effort, -INF

    def __call__(self, kind: Any, message: str, state: Any, reply: Any, user_data: None) -> None:
        clock, is_mip = self._clock, kind == int(_INTERRUPTS[-1])
        if kind == int(_NEW_SOLUTION):
            self._effort.announce(state.objective_function_value, np.array(state.mip_solution))
            return
        if is_mip and state.mip_dual_bound < state.mip_primal_bound:
            self.bound = state.mip_dual_bound
        if self.deadline > -INF:
            clock.give_way()
        stop = clock.busy() > self.deadline or clock.remaining() <= 0
        if is_mip:
            # Left to the waiting thread, a cancel could come too late for a sub-MIP that takes seconds.
            stop = stop or clock.hooks.cancelled()
            stop = stop or state.mip_primal_bound < self._effort.good_enough
            stop = stop or self._effort.bad_enough < state.mip_dual_bound <= state.mip_primal_bound < INF
        # The flag outlives a run, so it is always written.
        reply.user_interrupt = bool(stop)


def _layout(matrix: Sparse) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    if not np.isfinite(matrix.data).all():
        raise NumericalTrouble("A coefficient overflowed.")
    return matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data


def _floats(values: ArrayLike, count: int) -> Floats:
    array = np.empty(count)
    array[:] = values
    if np.isnan(array).any():
        raise NumericalTrouble("A bound or cost is not a number.")
    return array


def _ok(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise NumericalTrouble(
            "HiGHS refused the model: its numbers span too wide a range, even when scaled."
        )
