"""Local search for bad points. It proves nothing, but gives most of the cuts."""

import math
from collections.abc import Iterable, Iterator
from itertools import cycle

import numpy as np

from recourse.adversaries.base import worst_first
from recourse.backends.base import FULL, Effort
from recourse.core.bounds import exceeds
from recourse.core.effort import CellEffort, DiscreteEffort, SearchEffort
from recourse.core.lazy import lazy
from recourse.core.sparse import INF, Floats
from recourse.core.tolerances import SAME_VALUE
from recourse.model.two_stage import RecourseClass, multiplying
from recourse.subproblem.solver import Subproblem, SubproblemSolution
from recourse.uncertainty.maximin import Maximin


class LocalSearch:
    """Alternates the recourse LP with the best vertex for its duals, from pooled and random starts.

    The duals give a subgradient of the convex F, so that vertex is never a better point for the planner. This
    is the mountain climbing of bilinear programming (Konno 1976), and ends at a local maximum.

    Other recourse has no such guarantee, and each step is only kept if it gains. Products can make F concave
    in some directions, so the best vertex is then followed by an ascent between the vertices.
    """

    def __init__(self, subproblem: Subproblem, seeds: list[Floats]) -> None:
        self._subproblem, self._set = subproblem, subproblem.model.uncertainty
        self._pool = {point.tobytes(): point for point in [self._set.reference_point, *seeds]}
        self._random = np.random.default_rng(0)
        self._plan: Floats | None = None
        self._seen: dict[bytes, SubproblemSolution] = {}
        self._worst_value = -INF

    def run(
        self,
        x: Floats,
        cutoff: float,
        most_starts: int | None = None,
        seconds: float = 0.0,
        until_beaten: bool = False,
    ) -> list[SubproblemSolution]:
        """The worst responses found, worst first.

        The search widens while none is above `cutoff`. It goes on for `seconds` more, unless `until_beaten`.
        """
        with self._subproblem.clock.phase("search"):
            responses = worst_first(self._peaks(x, cutoff, most_starts, seconds, until_beaten))
            if self._maximin and abs(responses[0].value) < INF:
                responses = worst_first([*responses[1:], self._ascend(x, responses[0], self._maximin)])
        self.remember(responses[0].point)
        return responses

    def _peaks(
        self, x: Floats, cutoff: float, most_starts: int | None, seconds: float, until_beaten: bool
    ) -> Iterable[SubproblemSolution]:
        peaks: dict[bytes, SubproblemSolution] = {}
        deadline, is_beaten = self._subproblem.clock.busy() + seconds, False
        usual = most_starts or len(self._pool) + SearchEffort.RANDOM_STARTS
        for tried, start in enumerate(self._starts(peaks), 1):
            peak = self.climb(x, start)
            peaks[peak.point.tobytes()] = peak
            is_beaten |= peak.value > cutoff or peak.value == INF
            is_done = tried >= usual or (is_beaten and (bool(most_starts) or tried >= SearchEffort.RECENT))
            has_time = (
                self._subproblem.clock.busy() < deadline
                and tried < SearchEffort.MOST_STARTS
                and not (is_beaten and until_beaten)
            )
            if is_done and not has_time:
                break
        return peaks.values()

    @property
    def pool(self) -> list[Floats]:
        """The pooled starts, oldest first."""
        return list(self._pool.values())

    def remember(self, point: Floats) -> None:
        """Make this the most recent pooled start, unless it is only in the hull of a discrete set."""
        if not self._set.is_whole(point):
            return
        self._pool.pop(point.tobytes(), None)
        self._pool[point.tobytes()] = point
        if len(self._pool) > SearchEffort.POOL:
            del self._pool[next(iter(self._pool))]

    def _starts(self, peaks: dict[bytes, SubproblemSolution]) -> Iterator[Floats]:
        """The pooled points, newest first, and then without end the vertices of random directions."""
        pool, width = self.pool, self._set.width
        yield from reversed(pool)
        trend, per_width = np.sign(np.sum(pool, axis=0)), (width > 0) / np.maximum(width, 1e-300)
        for kind in cycle(range(6 if self._subproblem.model.fixed_recourse else 3)):
            noise, best = (
                self._random.standard_normal(len(trend)),
                worst_first(peaks.values(), SearchEffort.ELITE),
            )
            drift, bad = trend * np.abs(noise), best[self._random.integers(len(best))].point
            if kind == 0:
                gradient = self._subproblem.gradient(best[0]) * np.exp(noise / 2)
            elif kind == 1:  # Each parameter moves the way that it mostly has.
                gradient = np.where(trend == 0, noise, drift) * per_width
            elif kind == 2:
                gradient = noise * per_width
            elif kind == 3:  # A few of a bad point's moves are swapped for others.
                gradient = (bad * per_width + (noise + drift) * self._random.random() / 4) * per_width
            else:
                gradient = self._gradient_beyond(bad, (drift + noise / 2) * per_width) * np.exp(noise / 4)
            yield self._set.maximise(np.where(width > 0, gradient, 0.0))

    def _gradient_beyond(self, point: Floats, direction: Floats) -> Floats:
        """Where the cost is flat, the duals at a point outside the set show what is nearly scarce."""
        stretch, shift = self._random.random(2)
        beyond = (1 + stretch / 2) * point + shift * self._set.maximise(direction)
        gradient = self._subproblem.gradient(self._subproblem.solve_at(beyond))
        # Ties keep the point's own moves.
        gradient += 1e-6 * np.abs(gradient).max(initial=0.0) * np.sign(point)
        return gradient

    def climb(self, x: Floats, start: Floats) -> SubproblemSolution:
        """The local maximum above a point of the set."""
        best = self.solve_at(x, start)
        while better := self._step(x, best, best) or self._step_from_inside(x, best):
            best = better
        return best

    def _step(
        self, x: Floats, best: SubproblemSolution, linearised: SubproblemSolution
    ) -> SubproblemSolution | None:
        step = self.solve_at(x, self._set.maximise(self._subproblem.gradient(linearised)))
        now, then = (best.violation, step.violation) if best.value == INF else (best.value, step.value)
        return step if then > now and not math.isclose(then, now, rel_tol=SAME_VALUE) else None

    def _step_from_inside(self, x: Floats, best: SubproblemSolution) -> SubproblemSolution | None:
        """The duals at a vertex are often degenerate. Those a little further inside show what a swap adds."""
        if best.value == INF or not self._subproblem.model.fixed_recourse:
            return None
        middle = (self._set.extent[0] + self._set.extent[1]) / 2
        return self._step(
            x, best, self.solve_at(x, best.point + SearchEffort.TOWARDS_MIDDLE * (middle - best.point))
        )

    @lazy
    def _maximin(self) -> Maximin | None:
        model, region = self._subproblem.model, self._set.region
        if model.fixed_recourse or region is None or region.discrete.any():
            return None
        return Maximin(region, self._subproblem.clock) if multiplying(model, region).any() else None

    def _ascend(self, x: Floats, best: SubproblemSolution, maximin: Maximin) -> SubproblemSolution:
        """Kelley's method on F's tangents, which starts again where one of them proves too low."""
        tangents, response = np.zeros((0, 1 + len(best.point))), best
        for _ in range(CellEffort.ASCENT_STEPS * (1 + len(best.point) // 10)):
            slope = self._subproblem.gradient(response)
            tangents = np.vstack([tangents, np.append(response.value - slope @ response.point, slope)])
            saddle = maximin.solve(tangents[:, 0], tangents[:, 1:], best.point)
            if saddle.value <= best.value + SAME_VALUE * (1 + abs(best.value)):
                break
            response = self._respond(x, saddle.point)
            best = max(best, response.witness, key=lambda one: one.severity)
            if abs(response.value) == INF:
                break
            if exceeds(response.value, saddle.value):
                tangents = tangents[:0]
        return best

    def solve_at(self, x: Floats, point: Floats) -> SubproblemSolution:
        """The response at a point, solved once per plan. With integers, its value may be too low."""
        return self._respond(x, point).witness

    def _respond(self, x: Floats, point: Floats) -> SubproblemSolution:
        if x is not self._plan:
            self._subproblem.fix(x)
            self._plan, self._seen, self._worst_value = x, {}, -INF
        point = point + 0.0
        if (key := point.tobytes()) not in self._seen:
            effort = FULL
            if RecourseClass.INTEGER in self._subproblem.model.recourse_class:
                effort = Effort(seconds=DiscreteEffort.MIP_SECONDS, good_enough=self._worst_value)
            response = self._seen[key] = self._subproblem.solve_at(point, effort)
            if self._worst_value < (value := response.witness.value) < INF:
                self._worst_value = value + SAME_VALUE * abs(value)
        return self._seen[key]
