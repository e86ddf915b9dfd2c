"""Statistics of a stream of values, in memory that does not grow with their number."""

import numpy as np

from recourse.core.effort import SamplingEffort
from recourse.core.sparse import Floats


class Moments:
    """The running mean and sample standard deviation."""

    def __init__(self) -> None:
        self.count, self.mean, self._squares = 0, 0.0, 0.0

    def add(self, values: Floats) -> None:
        """Take in more values. Squares are taken about the chunk's mean, so a large mean costs no digits."""
        if len(values):
            mean, count = float(values.mean()), self.count + len(values)
            shift, weight = mean - self.mean, len(values) / count
            self._squares += float(np.square(values - mean).sum()) + shift**2 * self.count * weight
            self.count, self.mean = count, self.mean + shift * weight

    @property
    def std(self) -> float:
        """The standard deviation with divisor count - 1; zero for a single value."""
        return float(np.sqrt(self._squares / max(1, self.count - 1)))


class QuantileSketch:
    """Quantiles and tail means. They are exact up to `exact` values.

    Past that, neighbours in sorted order are merged into about `bins` groups of equal count, each kept as
    its mean and its count.
    """

    def __init__(
        self, exact: int = SamplingEffort.EXACT_QUANTILES, bins: int = SamplingEffort.SKETCH_BINS
    ) -> None:
        self._exact, self._bins = exact, bins
        self._means, self._counts = np.zeros(0), np.zeros(0)
        self._fresh: list[Floats] = []
        self._room = exact

    def add(self, values: Floats) -> None:
        """Take in more values. Merges happen at fixed counts, so the chunks' lengths do not matter."""
        while len(values):
            if not self._room:
                self._merge()
            self._fresh.append(values[: self._room])
            values, self._room = values[self._room :], self._room - len(self._fresh[-1])

    def _sorted(self) -> tuple[Floats, Floats]:
        means = np.concatenate([self._means, *self._fresh])
        counts, order = np.append(self._counts, np.ones(len(means) - len(self._counts))), np.argsort(means)
        return means[order], counts[order]

    def _merge(self) -> None:
        means, counts = self._sorted()
        group = ((np.cumsum(counts) - counts / 2) * self._bins / counts.sum()).astype(np.intp)
        starts = np.flatnonzero(np.diff(group, prepend=-1))
        self._counts = np.add.reduceat(counts, starts)
        self._means = np.add.reduceat(means * counts, starts) / self._counts
        self._fresh, self._room = [], self._exact

    def count_above(self, level: float) -> int:
        """How many values exceed the level. Once values are merged, a group counts as its mean does."""
        means, counts = self._sorted()
        return int(counts[means > level].sum())

    def describe(self, levels: Floats, tail: float) -> tuple[Floats, float]:
        """The quantiles at these levels, interpolated linearly, and the mean of the greatest `tail` share."""
        means, counts = self._sorted()
        ends = np.cumsum(counts)
        quantiles = np.interp(levels * (ends[-1] - 1), ends - (counts + 1) / 2, means)
        inside = np.clip(ends - (1 - tail) * ends[-1], 0.0, counts)
        return quantiles, float(inside @ means / inside.sum())
