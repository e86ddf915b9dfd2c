"""The sample-average problem under simple recourse, by adaptive partitions of the sample.

Row i of the second stage costs max(low r, high r), where r = d - t: d is what the sample adds to the row's
right-hand side, and t is what the plan supplies. So its mean is a convex function of the one number t. Split
the sample at some values of d, and put each cell at its mean. By Jensen's inequality the cost can only
fall, and it stays the same if t is one of the splits. The master solves that smaller problem, and a pass over
the sample splits the cells around its t. No sample is stored. This is Benders decomposition
with a cut at every split, written by its segments (Birge and Wets 1986).
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from recourse.algorithms.reformulation.lots import lot_sizes
from recourse.backends.base import Effort
from recourse.backends.crossover import suggest_basis
from recourse.core.effort import SamplingEffort
from recourse.core.errors import NotApplicable, Termination
from recourse.core.sparse import INF, Floats, Ints, assemble, hstack_at, times, transpose
from recourse.core.tolerances import SAME_VALUE
from recourse.cutting_plane import STALLED, CuttingPlanes
from recourse.master.base import UnboundedMaster
from recourse.model.two_stage import TwoStageModel
from recourse.stochastic.sample_average import AverageMaster, SampleAverageProblem
from recourse.subproblem.structure import SimpleRecourseStructure, find_pointwise_structure


def find_partitioned(model: TwoStageModel) -> SimpleRecourseStructure | None:
    """The structure, if this is simple recourse, and the sample moves only its right-hand side."""
    uncertain_rows = model.first_stage_rows.rhs.dependence(np.ones(len(model.parameters)))[0]
    if model.fixed_recourse and not model.linking.rhs.bilinear.nnz and not len(uncertain_rows):
        with suppress(NotApplicable):
            structure = find_pointwise_structure(model)
            return structure if structure.item_rows.nnz and not len(structure.coupling_rows) else None
    return None


def partition(average: SampleAverageProblem, structure: SimpleRecourseStructure) -> Termination:
    """Solve to the run's gap. L is the master's bound, and U the simulated mean of its plan."""
    method = _Partition(average, structure)
    try:
        return CuttingPlanes(average.run.bounds, method.propose, method.separate, method.refine).run()
    except UnboundedMaster:  # Far from the sample, a row's slopes do not depend on its cells.
        return average.no_optimum(has_ray=True)


@dataclass(frozen=True)
class _Cells:
    """All rows' cells, in order of row and then of `mean`. `share` is each one's part of the sample."""

    row: Ints
    mean: Floats
    share: Floats

    def on_lattice(self, origin: Floats, step: Floats) -> "_Cells":
        """Where t can only be origin + a multiple of step, share each cell between the two such points by it.

        That keeps the cell's mean, and so the cost at every such t. The cost now bends only there, which
        makes the master's LP relaxation nearly whole.
        """
        origin, step = origin[self.row], step[self.row]
        count, part = np.divmod(self.mean - origin, np.where(step > 0, step, 1.0))
        below = np.where(step > 0, origin + count * step, self.mean)
        above = np.where(step > 0, origin + (count + 1) * step, self.mean)
        upward = self.share * np.divide(part, step, out=np.zeros(len(step)), where=step > 0)
        row, mean = np.tile(self.row, 2), np.append(below, above)
        order = np.lexsort((mean, row))
        row, mean, share = row[order], mean[order], np.append(self.share - upward, upward)[order]
        firsts = np.flatnonzero(np.append(True, (np.diff(row) != 0) | (np.diff(mean) != 0)))
        return _Cells(row[firsts], mean[firsts], np.add.reduceat(share, firsts))


class _Histogram:
    """For each row, the count and the sum of d in equal bins around a centre, and in the two tails."""

    def __init__(self, centre: Floats, reach: Floats) -> None:
        self._lowest, self._bins = centre - reach, SamplingEffort.PARTITION_BINS
        self._density = self._bins / (2 * reach)
        self._first = np.arange(len(centre)) * (self._bins + 2)
        self._totals = np.zeros((2, len(centre) * (self._bins + 2)))
        self._waiting: list[Floats] = []

    def add(self, values: Floats) -> None:
        """Take in d at more samples, one in each column. A few columns would not repay the sum."""
        self._waiting.append(values)
        if sum(part.shape[1] for part in self._waiting) >= 2 * self._bins:
            self._count()

    def _count(self) -> None:
        values, self._waiting = np.hstack(self._waiting), []
        places = np.clip((values - self._lowest[:, None]) * self._density[:, None] + 1, 0, self._bins + 1)
        keys = np.ravel(places.astype(np.intp) + self._first[:, None])
        self._totals += [np.bincount(keys, of, self._totals.shape[1]) for of in (None, np.ravel(values))]

    def below_splits(self) -> Floats:
        """The counts, and the sums, of the values up to the end of each bin: 2 by rows by splits."""
        if self._waiting:
            self._count()
        return np.cumsum(self._totals.reshape(2, -1, self._bins + 2), axis=2)


class _Partition:
    """A split is known by the count and the sum of the values below it, so splits sort by their counts."""

    def __init__(self, average: SampleAverageProblem, structure: SimpleRecourseStructure) -> None:
        self._average, self._constant, self._is_exact = average, structure.constant, True
        rows = np.flatnonzero(np.diff(structure.item_rows.indptr))
        self._rhs, self._low = structure.local.some(rows), structure.low.base[rows]
        self._spread = structure.high.base[rows] - self._low
        has_one_term = np.diff(self._rhs.linear.indptr) == 1
        self._steps = has_one_term * times(abs(self._rhs.linear), lot_sizes(average.run.model))
        self._splits = np.zeros((2, len(rows), 1))
        sample, clock, first = average.simulator.sample, average.run.clock, None
        for points in sample.chunks(average.simulator.chunk):
            clock.check()
            values = times(self._rhs.parametric, points.T)
            first = first or _Histogram(values.mean(axis=1), 3 * values.std(axis=1) + SAME_VALUE)
            first.add(values)
        assert first is not None
        self._split(first)

    def _split(self, histogram: _Histogram) -> None:
        splits = np.concatenate([self._splits, histogram.below_splits()], axis=2)
        self._splits = np.take_along_axis(splits, np.argsort(splits[:1], axis=2), axis=2)
        counts, sums = np.diff(self._splits, axis=2)
        row, place = np.nonzero(counts)
        share = counts[row, place] / self._average.simulator.sample.size
        self._cells = _Cells(row, sums[row, place] / counts[row, place], share)

    def propose(self) -> Floats:
        """t starts at its row's first cell. It may fall from there, or rise along one segment per cell."""
        run, cells, rhs, spread = self._average.run, self._cells, self._rhs, self._spread
        sample, height = self._average.simulator.sample, len(spread)
        cells = cells.on_lattice(-rhs.constant, self._steps) if self._steps.any() else cells
        is_first, totals = np.diff(cells.row, prepend=-1) > 0, np.cumsum(cells.share)
        above = totals[np.roll(is_first, -1)][cells.row] - totals  # The share in the row's later cells.
        start, mean = cells.mean[is_first], self._splits[1, :, -1] / sample.size
        lengths = np.where(np.roll(is_first, -1), INF, np.maximum(0.0, np.roll(cells.mean, -1) - cells.mean))
        master = AverageMaster(run.model, sample, run.clock, times(transpose(rhs.linear), self._low))
        master.offset += self._constant + float(self._low @ (mean + rhs.constant) + spread @ (mean - start))
        costs, owners = (
            np.append(spread, -spread[cells.row] * above),
            np.append(np.arange(height), cells.row),
        )
        first = master.program.add_columns(len(costs), 0.0, np.append(np.full(height, INF), lengths), costs)
        signs = np.append(-np.ones(height), np.ones(len(lengths)))
        segments = assemble(owners, np.arange(len(costs)), signs, (height, len(costs)))
        sides = -rhs.constant - start
        master.program.add_rows(hstack_at((0, rhs.linear), (first, segments)), sides, sides)
        if (
            height > SamplingEffort.LARGE_PARTITION
            and (np.diff(run.model.first_stage_rows.rhs.linear.indptr) > 2).any()
        ):
            suggest_basis(master.program)
        return run.model.first.tidy(self._solve(master)[: len(run.model.first)])

    def _solve(self, master: AverageMaster) -> Floats:
        """A MIP is solved only to a part of the present gap, since its cells are no more exact than that."""
        bounds, program = self._average.run.bounds, master.program
        program.relax(True)  # A MIP solver cannot be trusted to tell unboundedness.
        values = master.solve_guarded(bounds)[1]
        if len(program.integers):
            program.relax(False)
            final = bounds.tolerance(bounds.lower) / 4
            gap = max(final, min(bounds.upper - bounds.lower, 0.01 * abs(bounds.lower)) / 20)
            seconds = max(0.01, SamplingEffort.MIP_SHARE * bounds.clock.remaining())
            solution, values = master.solve_guarded(bounds, Effort(gap, seconds))
            self._is_exact = gap == final and solution.outcome == "optimal"
        return values

    def separate(self, x: Floats) -> _Histogram:
        """Simulate x, and meanwhile count the sample in bins that reach from t to the cells next to it."""
        cells, supply = self._cells, -self._rhs.at_plan(x)[0]
        distance, nearest = cells.mean - supply[cells.row], np.full((2, len(supply)), INF)
        apart = np.abs(distance) > SAME_VALUE * (1 + np.abs(cells.mean))
        np.minimum.at(
            nearest, ((distance > 0)[apart].astype(np.intp), cells.row[apart]), np.abs(distance[apart])
        )
        reach = np.where(nearest < INF, nearest, 0.0).max(axis=0)
        histogram = _Histogram(supply, np.where(reach > 0, reach, 1.0))
        self._average.evaluate(x, lambda chunk: histogram.add(times(self._rhs.parametric, chunk.points.T)))
        return histogram

    def refine(self, x: Floats, histogram: _Histogram) -> Termination | None:
        """Split the cells. If none splits, the master was exact at x already."""
        before = len(self._cells.row)
        self._split(histogram)
        self._average.run.clock.check()
        return STALLED if self._is_exact and len(self._cells.row) == before else None
