"""The sample-average problem by the L-shaped method (Van Slyke and Wets 1969), with many cuts a round.

Every cut lies under the mean cost, so the master's bound is an L. U is the simulated mean of a plan.
"""

from collections import Counter

import numpy as np

from recourse.backends.base import Effort
from recourse.core.bounds import Bounds
from recourse.core.effort import SamplingEffort
from recourse.core.errors import Termination
from recourse.core.sparse import INF, Floats, assemble, hstack_at, selection_matrix, times
from recourse.core.tolerances import CUT_VIOLATION
from recourse.cutting_plane import STALLED, CuttingPlanes
from recourse.master.base import UnboundedMaster
from recourse.master.extensive_form import add_second_stage
from recourse.stochastic.multicut import MultiCutAccumulator, group_sizes
from recourse.stochastic.sample_average import AverageMaster, SampleAverageProblem


def l_shaped(average: SampleAverageProblem) -> Termination:
    """Solve for a fixed, continuous recourse. Raises `UnboundedMaster` if the master's ray proves nothing."""
    model, method = average.run.model, _LShaped(average)
    try:
        return CuttingPlanes(average.run.bounds, method.propose, method.separate, method.refine).run()
    except UnboundedMaster:
        if model.first_stage_rows.rhs.bilinear.nnz or model.linking.rhs.bilinear.nnz:
            raise
        # All samples have the same rays, so a ray of the master is one of the whole problem.
        return average.no_optimum(has_ray=True)


class _LShaped:
    """Integer x are relaxed until that gap is nearly closed.

    The master's x swings widely, so a continuous round asks between it and the best x so far (in-out
    separation). If those cuts leave the master's solution standing, the next round asks at that solution.
    """

    def __init__(self, average: SampleAverageProblem) -> None:
        self._average, self._master, self._columns = average, _Master(average), average.run.model.first
        self._integer = self._relaxed = bool(self._columns.integer.any())
        self._best: Floats | None = None
        self._least, self._learnt, self._asked = INF, True, Counter[bytes]()

    def propose(self) -> Floats:
        bounds = self._average.run.bounds
        if bounds.last_round or self._least - bounds.lower < SamplingEffort.RELAXED_GAP * abs(self._least):
            self._end_relaxation()
        x = self._master.solve(bounds, self._relaxed)
        if self._best is not None and self._learnt and (self._relaxed or not self._integer):
            return self._best + SamplingEffort.TOWARDS_MASTER * (x - self._best)
        self._asked[x.tobytes()] += 1
        return x

    def separate(self, x: Floats) -> MultiCutAccumulator:
        cuts = MultiCutAccumulator(self._average.simulator, x, self._master.groups)
        value = self._average.evaluate(x, cuts.hear, is_plan=not self._relaxed, with_duals=True)
        if value < self._least:
            self._best, self._least = x, value
        return cuts

    def refine(self, x: Floats, cuts: MultiCutAccumulator) -> Termination | None:
        self._learnt = self._master.tighten(cuts)
        if self._asked[x.tobytes()] <= (2 * SamplingEffort.PIECES if self._learnt else 1):
            return None
        end = None if self._relaxed else STALLED
        self._end_relaxation()
        return end

    def _end_relaxation(self) -> None:
        if self._relaxed:  # No relaxed x has counted as a plan, even a whole one.
            self._relaxed, self._asked = False, Counter()


class _Master(AverageMaster):
    """min c'x + the weighted pieces, under their cuts. Columns: x, the pieces, and one copy of y.

    Q is convex in the point, so each block costs on average at least what it costs at the mean point
    (Jensen). That copy of the second stage bounds the first master.
    """

    def __init__(self, average: SampleAverageProblem) -> None:
        model = average.run.model
        parts = average.simulator.batch_solver.parts
        sample = average.simulator.sample
        super().__init__(model, sample, average.run.clock)
        program, width = self.program, len(model.second)
        self.groups = max(1, min(sample.size, SamplingEffort.PIECES // max(1, parts.count)))
        self._count = count = parts.count * self.groups
        weights = np.tile(group_sizes(sample.size, self.groups) / sample.size, parts.count)
        self._first_piece = program.add_columns(count, -INF, INF, weights)
        start = add_second_stage(program, model, sample.mean[None])
        pieces = assemble(np.arange(count) // self.groups, np.arange(count), weights, (parts.count, count))
        costs = assemble(parts.of_column, np.arange(width), model.recourse_cost, (parts.count, width))
        program.add_rows(hstack_at((self._first_piece, pieces), (start, -costs)), 0.0)
        self._values: Floats | None = None
        self._has_cut = np.zeros(count, dtype=np.bool_)

    def solve(self, bounds: Bounds, relaxed: bool) -> Floats:
        """Raise L, and return the master's x."""
        x, effort = self.model.first, Effort(gap=bounds.tolerance(bounds.lower) / 4)
        if self._values is None and not relaxed and x.integer.any():
            self.solve(bounds, relaxed=True)  # A MIP solver cannot be trusted to tell unboundedness.
        self.program.relax(relaxed)
        self._values = self.solve_guarded(bounds, effort)[1]
        values = self._values[: len(x)]
        return np.clip(values, x.lower, x.upper) if relaxed else x.tidy(values)

    def tighten(self, cuts: MultiCutAccumulator) -> bool:
        """Add the cuts that the last solution breaks, and say whether there were any."""
        assert self._values is not None
        x, pieces = self._values[: self._first_piece], self._values[self._first_piece :][: self._count]
        constant, slopes = cuts.feasibility()
        self.program.add_rows(slopes, -INF, -constant)
        cut_off = bool((constant + times(slopes, x) > CUT_VIOLATION).any())
        valid, constant, slopes = cuts.optimality()
        broken = valid & (constant + times(slopes, x) > pieces + CUT_VIOLATION * (1 + np.abs(pieces) / 100))
        # Until a piece has a cut, the master can move any shortfall of the others onto it.
        under = np.flatnonzero(broken | (valid & ~self._has_cut))
        self._has_cut |= valid
        rows = hstack_at((0, -slopes[under]), (self._first_piece, selection_matrix(under, self._count)))
        self.program.track_coefficients(rows.data)
        self.program.add_rows(rows, constant[under])
        return cut_off or bool(broken.any())
