"""The sample-average problem by Benders decomposition: many cuts a round, asked near the best plan."""

from collections import Counter
from typing import NoReturn

import numpy as np

from recourse.backends.highs import Effort, Program
from recourse.backends.safe_mip import solve_safely
from recourse.core.bounds import exceeds
from recourse.core.errors import Stop
from recourse.core.sparse import INF, Floats, assemble, hstack_at, selection_matrix, times
from recourse.master.robust import UnboundedMaster
from recourse.stochastic.multicut import MultiCutAccumulator, group_sizes
from recourse.stochastic.sample_average import SampleAverageProblem

_PIECES = 32
_TOWARDS_MASTER = 0.4
_RELAXED_GAP = 1e-4
_MOST_REPEATS = 2 * _PIECES
_NOISE = 1e-9
_STALLED = "The master repeats itself: what is left of the gap is below the solver's precision."


def benders(average: SampleAverageProblem) -> NoReturn:
    """Solve for a fixed, continuous recourse. Integer x are relaxed until that gap is nearly closed.

    The master's x swings widely, so a continuous round asks between it and the best x so far. If those
    cuts leave the master's solution standing, the next round asks at that solution itself.
    """
    bounds, columns = average.run.bounds, average.run.model.first
    master, integer = _Master(average), bool(columns.integer.any())
    best, least, learnt, asked = None, INF, True, Counter[bytes]()
    relaxed = integer
    while True:
        if relaxed and (bounds.last_round or least - bounds.lower < _RELAXED_GAP * abs(least)):
            relaxed, asked = False, Counter()  # No relaxed x has counted as a plan, even a whole one.
        candidate = master.solve(relaxed)
        if bounds.closed:
            bounds.end_round()
        x = candidate if relaxed else columns.tidy(candidate)
        if best is not None and learnt and (relaxed or not integer):
            x = best + _TOWARDS_MASTER * (x - best)
        elif asked[x.tobytes()] > (_MOST_REPEATS if learnt else 1):
            if not relaxed:
                raise Stop("gap_remains", _STALLED)
            relaxed, asked = False, Counter()
            continue
        asked[x.tobytes()] += 1
        planes = MultiCutAccumulator(average.simulator, x, master.groups)
        value = average.evaluate(x, planes.hear, is_plan=not relaxed)
        if value < least:
            best, least = x, value
        bounds.end_round()
        learnt = master.tighten(planes)


class _Master:
    """min c'x + the weighted pieces, under their cuts. Columns: x, the pieces, and one copy of y.

    Q is convex in the point, so each part costs on average at least what it costs at the mean point
    (Jensen). That copy of the second stage bounds the first master.
    """

    def __init__(self, average: SampleAverageProblem) -> None:
        self._average, self._program = average, Program(average.run.clock)
        model, simulator, program = average.run.model, average.simulator, self._program
        x, y, parts, sample = model.first, model.second, simulator.batch_solver.parts, simulator.sample
        self.groups = max(1, min(sample.size, _PIECES // max(1, parts.count)))
        self._count = count = parts.count * self.groups
        weights = np.tile(group_sizes(sample.size, self.groups) / sample.size, parts.count)
        constant, cost_slope = model.uncertain_first_stage_cost.at_point(sample.mean)
        self._offset = model.offset + float(constant[0])
        program.add_columns(len(x), x.lower, x.upper, model.cost + np.ravel(cost_slope.toarray()), x.integer)
        self._first_piece = program.add_columns(count, -INF, INF, weights)
        start = program.add_columns(len(y), y.lower, y.upper)
        constant, matrix = simulator.first_stage_rows.at_point(sample.mean)
        program.add_rows(matrix, -INF, -constant)
        rhs, matrix = model.linking.rhs.at_point(sample.mean)
        program.add_rows(hstack_at((0, -matrix), (start, model.recourse_matrix)), *model.linking.bounds(rhs))
        pieces = assemble(np.arange(count) // self.groups, np.arange(count), weights, (parts.count, count))
        costs = assemble(parts.of_column, np.arange(len(y)), model.recourse_cost, (parts.count, len(y)))
        program.add_rows(hstack_at((self._first_piece, pieces), (start, -costs)), 0.0)
        program.track_coefficients(model.recourse_cost)
        self._values: Floats | None = None
        self._has_cut = np.zeros(count, dtype=np.bool_)

    def solve(self, relaxed: bool) -> Floats:
        """Raise L, and return the master's x."""
        program, bounds, x = self._program, self._average.run.bounds, self._average.run.model.first
        program.relax(relaxed or self._values is None)
        effort = Effort(
            gap=bounds.tolerance(bounds.lower) / 4,
            on_bound=lambda bound: bounds.raise_lower(self._offset + bound),
        )
        solution, values = solve_safely(program, effort)
        if solution.outcome != "optimal" or exceeds(self._offset + solution.bound, bounds.upper):
            solution, values = solve_safely(program, effort, cold=True)
        if solution.outcome == "unbounded" and _has_uncertain_coefficients(self._average):
            raise UnboundedMaster
        if solution.outcome in ("infeasible", "unbounded"):
            self._average.no_optimum(unbounded_if_feasible=solution.outcome == "unbounded")
        bounds.raise_lower(self._offset + solution.bound)
        if solution.outcome == "stopped":
            raise Stop("time_limit")
        was_first, self._values = self._values is None, values
        if was_first and not relaxed and x.integer.any():
            return self.solve(relaxed)
        return np.clip(self._values[: len(x)], x.lower, x.upper)

    def tighten(self, planes: MultiCutAccumulator) -> bool:
        """Add the cuts that the last solution breaks, and say whether there were any."""
        assert self._values is not None
        x, pieces = self._values[: self._first_piece], self._values[self._first_piece :][: self._count]
        constant, slopes = planes.feasibility()
        self._program.add_rows(slopes, -INF, -constant)
        cut_off = bool((constant + times(slopes, x) > _NOISE).any())
        valid, constant, slopes = planes.optimality()
        broken = valid & (constant + times(slopes, x) > pieces + _NOISE * (1 + np.abs(pieces) / 100))
        # Until a piece has a cut, the master can move any shortfall of the others onto it.
        under = np.flatnonzero(broken | (valid & ~self._has_cut))
        self._has_cut |= valid
        rows = hstack_at((0, -slopes[under]), (self._first_piece, selection_matrix(under, self._count)))
        self._program.track_coefficients(rows.data)
        self._program.add_rows(rows, constant[under])
        return cut_off or bool(broken.any())


def _has_uncertain_coefficients(average: SampleAverageProblem) -> bool:
    """Without them all samples have the same rays, so a ray of the master is one of the whole problem."""
    model = average.run.model
    return bool(model.first_stage_rows.rhs.bilinear.nnz or model.linking.rhs.bilinear.nnz)
