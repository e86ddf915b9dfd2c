"""Local search for bad points. It proves nothing, but gives most of the cuts."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from solver.adversaries.base import worst_first
from solver.arrays import INF, Floats
from solver.recourse import Recourse, Response

_RECENT = 4
_NUDGE = 1e-3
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

    def run(self, x: Floats, beat: float, most_starts: int | None = None) -> list[Response]:
        """The worst responses found, worst first. The search widens only while none is above `beat`."""
        peaks: dict[bytes, Response] = {}
        for count, start in enumerate(islice(self._starts(peaks), most_starts), 1):
            peak = self.climb(x, start)
            peaks[peak.point.tobytes()] = peak
            if (most_starts or count >= _RECENT) and any(
                one.value > beat or one.value == INF for one in peaks.values()
            ):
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
        while better := self._step(x, best, best) or self._step_from_inside(x, best):
            best = better
        return best

    def _step(self, x: Floats, best: Response, priced: Response) -> Response | None:
        step = self.respond(x, self._set.maximise(self._recourse.gradient(priced)))
        now, then = (best.violation, step.violation) if best.value == INF else (best.value, step.value)
        return step if then > now and not math.isclose(then, now, rel_tol=1e-9) else None

    def _step_from_inside(self, x: Floats, best: Response) -> Response | None:
        """Prices at a vertex are often degenerate. Those a little further inside show what a swap gains."""
        if best.value == INF or not self._recourse.model.fixed_recourse:
            return None
        middle = (self._set.extent[0] + self._set.extent[1]) / 2
        return self._step(x, best, self.respond(x, best.point + _NUDGE * (middle - best.point)))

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
