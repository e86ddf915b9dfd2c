"""Enumeration or the MIP, whichever proves faster on this model."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Event
from typing import Self

from recourse.adversaries.base import Adversary, SeparationLimits, SeparationResult, worst_first
from recourse.adversaries.bilinear.mip import MipAdversary
from recourse.adversaries.bilinear.problem import BilinearProblemBuilder
from recourse.adversaries.enumeration import VertexEnumeration, Walk
from recourse.adversaries.local_search import LocalSearch
from recourse.core.clock import Clock, Hooks
from recourse.core.effort import EnumerationEffort, ProofEffort
from recourse.core.log import log
from recourse.core.sparse import INF, Floats
from recourse.model.two_stage import RecourseClass, TwoStageModel
from recourse.subproblem.solver import Subproblem
from recourse.uncertainty.polytope import Polytope


class PortfolioAdversary(Adversary):
    """Enumeration starts, and its pace tells how long it would take.

    With one thread, the MIP then gets a share of that time, until it once fails to use it. With more,
    both run side by side.
    """

    name = "auto"
    sets, covers, exact = (Polytope,), RecourseClass.FIXED, True

    def __init__(
        self, subproblem: Subproblem, builder: BilinearProblemBuilder, search: LocalSearch, clock: Clock
    ) -> None:
        self._enumeration = VertexEnumeration(subproblem, builder, clock)
        self._mip = MipAdversary(builder, search, clock)
        self._model, self._clock = subproblem.model, clock
        self._mip_has_lost = False
        self.name = self._mip.name

    @classmethod
    def build(cls, model: TwoStageModel, search: LocalSearch, clock: Clock) -> Self:
        """The adversary. From now on its `name` is that of the method which ran last."""
        return cls(Subproblem(model, clock), BilinearProblemBuilder(model, clock), search, clock)

    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """Separate by the method that should end first."""
        deadline = time.monotonic() + limits.seconds
        self.name = self._mip.name
        walk = self._enumeration.walk(x, limits, EnumerationEffort.MOST_VERTICES_IN_AUTO)
        if walk is None:
            return self._mip.separate(x, limits)
        result = walk.advance(min(ProofEffort.HEAD_START, limits.seconds) / 5)
        before, tried = walk.remaining, walk.screen.tried
        if result := result or walk.advance(min(ProofEffort.HEAD_START, limits.seconds)):
            self.name = self._enumeration.name
            return result
        # A tree's count falls in jumps, but it tries at most about two points for each vertex.
        done = max(1.0, before - walk.remaining, (walk.screen.tried - tried) / 2)
        needed = ProofEffort.HEAD_START * walk.remaining / done
        log.debug("Enumeration would take about %.3g s more.", needed)
        limits = replace(limits, known=walk.so_far().responses[0], seconds=deadline - time.monotonic())
        limits.on_bound(walk.so_far().bound)
        if needed > limits.seconds:
            return _joined(self._mip.separate(x, limits), walk.so_far())
        if self._clock.hooks.threads > 1:
            return self._side_by_side(x, limits, walk)
        if not self._mip_has_lost:
            result = self._mip.separate(x, replace(limits, seconds=ProofEffort.MIP_SHARE * needed))
            if _settles(result, limits):
                return result
            self._mip_has_lost = True
            limits.on_bound(result.bound)
        self.name = self._enumeration.name
        if needed < ProofEffort.PESSIMISM * self._clock.remaining():
            limits.on_course()
        while not (result := walk.advance(10 * ProofEffort.SLICE)) and time.monotonic() < deadline:
            limits.on_bound(walk.so_far().bound)
        return result or walk.so_far()

    def _side_by_side(self, x: Floats, limits: SeparationLimits, walk: Walk) -> SeparationResult:
        """The MIP gets a thread, a clock and solvers of its own; only this thread talks to the caller."""
        over, bounds, deadline = Event(), [INF], time.monotonic() + limits.seconds
        clock = Clock(self._clock.remaining(), Hooks(cancelled=over.is_set))
        model = replace(self._model, uncertainty=self._model.uncertainty.for_another_thread())
        mip = MipAdversary.build(model, LocalSearch(Subproblem(model, clock), []), clock)
        with ThreadPoolExecutor(1) as pool:
            rival = pool.submit(mip.separate, x, replace(limits, on_bound=bounds.append))
            try:
                while not (result := walk.advance(ProofEffort.SLICE)) and time.monotonic() < deadline:
                    limits.on_bound(min(bounds[-1], walk.so_far().bound))
                    if rival.done() and not rival.exception() and _settles(rival.result(), limits):
                        return rival.result()
            finally:
                over.set()
        self.name = self._enumeration.name
        return result or walk.so_far()


def _settles(result: SeparationResult, limits: SeparationLimits) -> bool:
    worst = result.responses[0].value
    return worst > limits.cutoff or worst == INF or result.bound - worst <= 2 * limits.tolerance


def _joined(first: SeparationResult, second: SeparationResult) -> SeparationResult:
    return SeparationResult(
        worst_first([*first.responses, *second.responses]), min(first.bound, second.bound)
    )
