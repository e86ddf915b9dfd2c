"""A reproducible sample of the parameters, as deviations from nominal, handed out in chunks."""

from collections.abc import Iterator

import numpy as np

from recourse.core.clock import Clock
from recourse.core.effort import SamplingEffort
from recourse.core.lazy import lazy
from recourse.core.sparse import Floats, Sparse, assemble
from recourse_schemas.problems.distributions import Empirical, Normal, Simulation
from recourse_schemas.problems.linear import Parameter


class Sample:
    """One generator fills the points in order, so they depend on the seed alone and never on the chunks.

    A small sample is kept. A large one is drawn again on each pass, so that memory does not grow with it.
    """

    def __init__(self, simulation: Simulation, parameters: list[Parameter], clock: Clock) -> None:
        self._seed, self._distribution, self._clock = simulation.seed, simulation.distribution, clock
        self._nominal = np.array([parameter.nominal for parameter in parameters], dtype=np.float64)
        self._down, self._up = np.array([p.reach() for p in parameters], dtype=np.float64).reshape(-1, 2).T
        self._discrete = np.flatnonzero([parameter.type == "discrete" for parameter in parameters])
        self.size = simulation.samples
        self.warnings: list[str] = []
        if isinstance(self._distribution, Empirical):
            self._observed = self._observations(self._distribution.rows, parameters)
            self.size = self._observed.shape[0]

    def chunks(self, length: int) -> Iterator[Floats]:
        """The points in order, as the rows of arrays of at most this length."""
        generator, is_kept = (
            np.random.default_rng(self._seed),
            self.size * len(self._up) <= SamplingEffort.KEPT_ENTRIES,
        )
        for start in range(0, self.size, length):
            end = min(start + length, self.size)
            yield self._kept[start:end] if is_kept else self._draw(generator, start, end)

    @lazy
    def mean(self) -> Floats:
        """The mean point."""
        total = np.zeros(len(self._up))
        for points in self.chunks(max(1, SamplingEffort.KEPT_ENTRIES // 8 // max(1, len(total)))):
            self._clock.check()
            total += points.sum(axis=0)
        return total / self.size

    @lazy
    def _kept(self) -> Floats:
        return self._draw(np.random.default_rng(self._seed), 0, self.size)

    def _draw(self, generator: np.random.Generator, start: int, end: int) -> Floats:
        distribution, shape = self._distribution, (end - start, len(self._up))
        if isinstance(distribution, Empirical):
            return self._observed[start:end].toarray()
        if not isinstance(distribution, Normal):
            return self._uniform(generator.random(shape))
        z = distribution.scale * generator.standard_normal(shape)
        points = z * np.where(z > 0, self._up, self._down)
        if distribution.minimum is not None:
            points = np.maximum(points, distribution.minimum - self._nominal)
        drawn, down, up = points[:, self._discrete], self._down[self._discrete], self._up[self._discrete]
        points[:, self._discrete] = up * (drawn > up / 2) - down * (drawn < -down / 2)
        return points

    def _uniform(self, shares: Floats) -> Floats:
        """Points over the box, in which each value of a discrete parameter is as likely as the others."""
        points = shares * (self._down + self._up) - self._down
        drawn, down, up = shares[:, self._discrete], self._down[self._discrete], self._up[self._discrete]
        chance = 1 / (1 + np.sign(down) + np.sign(up))
        points[:, self._discrete] = up * (drawn >= 1 - chance) - down * (drawn < chance)
        return points

    def _observations(self, rows: list[dict[str, float]], parameters: list[Parameter]) -> Sparse:
        """Each row once. Drawing them again and again would add noise, and narrow the intervals falsely."""
        if len(rows) > self.size:
            self.warnings.append(
                f"The sample is {self.size} of the {len(rows)} rows, chosen at random. "
                f"Set `samples` to {len(rows)} to use them all."
            )
            chosen = np.random.default_rng(self._seed).choice(len(rows), self.size, replace=False)
            rows = [rows[i] for i in np.sort(chosen)]
        index = {parameter.name: k for k, parameter in enumerate(parameters)}
        columns = np.array([index[name] for row in rows for name in row], dtype=np.intp)
        values = np.array([value for row in rows for value in row.values()], dtype=np.float64)
        owners = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
        return assemble(owners, columns, values - self._nominal[columns], (len(rows), len(parameters)))
