"""Local search for bad points. It proves nothing, but gives most of the cuts."""

from collections.abc import Iterator

import numpy as np

from solver.adversaries.base import worst_first
from solver.arrays import INF, Floats
from solver.recourse import Recourse, Response

_RECENT = 4
_POOL = 200
_RANDOM_STARTS = 24


class LocalSearch:
    """Alternates the recourse LP with the best vertex for its prices, from pooled and random starts."""

    def __init__(self, recourse: Recourse, seeds: list[Floats]) -> None:
        self._recourse, self._set = recourse, recourse.model.uncertainty
        self._pool = {point.tobytes(): point for point in [self._set.anchor, *seeds]}
        self._random = np.random.default_rng(0)
        self._plan: Floats | None = None
        self._seen: dict[bytes, Response] = {}

    def run(self, x: Floats, beat: float) -> list[Response]:
        """The worst responses found, worst first. The search widens only while none is above `beat`."""
        peaks: dict[bytes, Response] = {}
        for count, start in enumerate(self._starts(peaks), 1):
            peak = self.climb(x, start)
            peaks[peak.point.tobytes()] = peak
            if count >= _RECENT and any(one.value > beat or one.value == INF for one in peaks.values()):
                break
        responses = worst_first(peaks.values())
        self.remember(responses[0].point)
        return responses

    def remember(self, point: Floats) -> None:
        """Make this the most recent pooled start."""
        self._pool.pop(point.tobytes(), None)
        self._pool[point.tobytes()] = point
        if len(self._pool) > _POOL:
            del self._pool[next(iter(self._pool))]

    def _starts(self, peaks: dict[bytes, Response]) -> Iterator[Floats]:
        pool = list(self._pool.values())
        yield from reversed(pool)
        trend = np.sign(np.sum(pool, axis=0))
        for turn in range(_RANDOM_STARTS):
            noise = self._random.standard_normal(len(trend))
            if turn % 3 == 0:
                gains = self._recourse.gradient(worst_first(peaks.values())[0]) * np.exp(noise / 2)
            else:
                gains = np.where(trend == 0, noise, trend * np.abs(noise)) if turn % 3 == 1 else noise
                gains /= np.maximum(self._set.extent[1] - self._set.extent[0], 1e-300)
            yield self._set.maximise(np.where(self._set.extent[1] > self._set.extent[0], gains, 0.0))

    def climb(self, x: Floats, start: Floats) -> Response:
        """The local maximum above a point of the set."""
        best = self.respond(x, start)
        while True:
            step = self.respond(x, self._set.maximise(self._recourse.gradient(best)))
            gained = step.severity > best.severity
            if not gained or np.allclose(step.severity, best.severity, rtol=1e-9, atol=0):
                return step if gained else best
            best = step

    def respond(self, x: Floats, point: Floats) -> Response:
        """The response at a point, solved once per plan."""
        if x is not self._plan:
            self._recourse.fix(x)
            self._plan, self._seen = x, {}
        point = point + 0.0
        key = point.tobytes()
        if key not in self._seen:
            self._seen[key] = self._recourse.respond(point)
        return self._seen[key]
