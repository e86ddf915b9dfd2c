"""The adversary for any recourse on a set of which finitely many points matter."""

from collections import deque
from dataclasses import dataclass
from typing import Self

import numpy as np

from recourse.adversaries.base import Adversary, SeparationLimits, SeparationResult
from recourse.adversaries.enumeration import ListWalk
from recourse.adversaries.general.responses import WorstSoFar, costs_at, response_forms
from recourse.adversaries.local_search import LocalSearch
from recourse.core.clock import Clock
from recourse.core.effort import DiscreteEffort, EnumerationEffort, Reporting
from recourse.core.errors import NotApplicable
from recourse.core.sparse import INF, Floats, Sparse, times
from recourse.model.two_stage import RecourseClass, TwoStageModel, is_convex_maximum, multiplying
from recourse.subproblem.solver import Subproblem
from recourse.uncertainty.base import UncertaintySet
from recourse.uncertainty.polytope import Polytope
from recourse.uncertainty.vertices import list_whole_moves


def whole_moves(model: TwoStageModel) -> tuple[Polytope, Sparse] | None:
    """A polytope in which some point with whole weights is the worst, and its moves' effects; or None.

    That is so if all parameters are discrete. It is also so in an integral polytope, for continuous recourse
    in which only discrete parameters multiply variables: fixing those gives a face, on which F is convex.
    """
    chosen, region = model.uncertainty, model.uncertainty.region
    if region is None:
        return None
    if region.discrete.all():
        return region.moves, region.effects
    if not region.discrete.any():
        return None
    is_convex = not model.second.integer.any() and region.discrete[multiplying(model, region)].all()
    return (
        (chosen, chosen.effects) if is_convex and isinstance(chosen, Polytope) and chosen.integral else None
    )


@dataclass(frozen=True)
class _Memory:
    """What earlier plans have left: some responses, and each point's last excess over the worst so far."""

    responses: deque[Floats]
    excess: Floats


class _ScreenedWalk:
    """A bound on F at each point of a list, for one plan. The point with the highest is solved next.

    A response that is feasible at other points bounds them too, so most are never solved. A MIP is cut
    short at first, and gets more time only if its point comes to the top again.
    """

    def __init__(self, subproblem: Subproblem, points: Floats, x: Floats, memory: _Memory) -> None:
        self.worst, self._points, self._memory = WorstSoFar(subproblem, x), points, memory
        self._forms, self._extent = response_forms(subproblem.model, x), subproblem.model.uncertainty.extent
        self._bounds, self._untried = np.full(len(points), INF), list(reversed(memory.responses))
        self._open, self._led_by = np.arange(len(points)), -INF
        self._seconds = np.full(len(points), DiscreteEffort.MIP_SECONDS)
        self._clock, self._credit, self._solve_seconds = subproblem.clock, 0.0, 0.0

    def advance(self, limits: SeparationLimits) -> SeparationResult:
        """Go on until the limits end the separation."""
        worst = self.worst
        worst.start(limits)
        self._open, told = np.arange(len(self._points)), self._clock.busy()
        self._led_by = -INF
        while self._narrow() and not worst.is_over:
            if self._untried and self._credit > 0:
                self._screen(self._untried.pop())
            else:
                self._solve(self._open[np.argmax(self._bounds[self._open])])
            if self._clock.busy() > told + Reporting.POLL_SECONDS:
                told = self._clock.busy()
                limits.on_bound(worst.result(float(self._bounds.max())).bound)
        return worst.result(float(self._bounds.max()))

    def _narrow(self) -> bool:
        """Keep the points that may still be the worst, the likeliest first. False if there are none."""
        worst = self.worst
        self._open = self._open[self._bounds[self._open] > worst.enough]
        if self._led_by < worst.value < INF:
            self._led_by, gradient = worst.value, worst.subproblem.gradient(worst.responses[0])
            excess = self._memory.excess[self._open]
            seen = excess[np.isfinite(excess)]
            unseen = np.quantile(seen, DiscreteEffort.UNSEEN_RANK) if len(seen) else 0.0
            keys = -(self._points @ gradient)[self._open], -np.where(np.isnan(excess), unseen, excess)
            self._open = self._open[np.lexsort(keys)]
        return len(self._open) > 0

    def _solve(self, i: np.intp) -> None:
        started = self._clock.busy()
        response = self.worst.try_point(self._points[i].copy(), self._seconds[i])
        self._bounds[i] = min(self._bounds[i], response.value)
        self._seconds[i] *= DiscreteEffort.MIP_GROWTH
        self._memory.excess[i] = response.value - self.worst.value
        if response.decisions is not None and response.value < INF:
            self._memory.responses.appendleft(response.decisions)
            self._untried = [*self._untried[-DiscreteEffort.POOL :], response.decisions]
        self._solve_seconds = self._clock.busy() - started
        self._credit += DiscreteEffort.SCREEN_SHARE * self._solve_seconds

    def _screen(self, y: Floats) -> None:
        """Screens get a share of the time, and all that they save."""
        started, chosen = self._clock.busy(), self._open
        costs = costs_at(self._forms, y, self._points[chosen], self._extent)
        self._bounds[chosen] = np.minimum(self._bounds[chosen], costs)
        saved = np.count_nonzero(costs <= self.worst.enough) * self._solve_seconds
        self._credit += saved - (self._clock.busy() - started)


class FiniteEnumeration(Adversary):
    """Accounts for every point of a list of scenarios, or of a discrete set. That needs no convexity."""

    name = "enumeration"
    sets, covers, exact = (UncertaintySet,), RecourseClass.ANY, True

    def __init__(self, subproblem: Subproblem, points: Floats) -> None:
        self._subproblem, self.points = subproblem, points
        self._memory = _Memory(deque(maxlen=DiscreteEffort.POOL), np.full(len(points), np.nan))
        self._walk: _ScreenedWalk | None = None
        self.costly = len(points) > EnumerationEffort.FEW

    @classmethod
    def applies(cls, model: TwoStageModel) -> bool:
        """Whether finitely many points matter, and the methods for convex sets cannot serve."""
        return not is_convex_maximum(model) and (
            model.uncertainty.is_finite or whole_moves(model) is not None
        )

    @classmethod
    def build(cls, model: TwoStageModel, search: LocalSearch, clock: Clock) -> Self:
        """The adversary, if the list is not too long."""
        if (whole := whole_moves(model)) is None:
            points = model.uncertainty.extreme_points(DiscreteEffort.MOST_POINTS, clock)
        elif (points := list_whole_moves(whole[0], DiscreteEffort.MOST_POINTS, clock)) is not None:
            region = model.uncertainty.region
            if region is not None and whole[0] is region.moves:
                points = times(region.axes, points.T).T
        if points is None:
            raise NotApplicable(
                "The enumeration adversary cannot list this set's points: there are too many. "
                "Use the mip adversary, or leave `adversary` at auto."
            )
        return cls(Subproblem(model, clock), points)

    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """The worst points, and the greatest of all points' bounds."""
        if self._subproblem.model.fixed_recourse:
            walk = ListWalk(self._subproblem, self.points, x, limits)
            return walk.advance(limits.seconds) or walk.so_far()
        if self._walk is None or not np.array_equal(self._walk.worst.x, x):
            self._walk = _ScreenedWalk(self._subproblem, self.points, x, self._memory)
        return self._walk.advance(limits)
