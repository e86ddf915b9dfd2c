"""Enumeration or the MIP, whichever proves faster on this model."""

from contextlib import closing
from dataclasses import replace
from typing import Self

from recourse.adversaries.base import Adversary, SeparationLimits, SeparationResult, worst_first
from recourse.adversaries.bilinear.mip import MipAdversary
from recourse.adversaries.enumeration import VertexEnumeration, Walk
from recourse.adversaries.local_search import LocalSearch
from recourse.adversaries.rival import Rival, is_proof
from recourse.core.clock import Clock
from recourse.core.effort import EnumerationEffort, ProofEffort
from recourse.core.sparse import Floats
from recourse.model.two_stage import RecourseClass, TwoStageModel
from recourse.uncertainty.polytope import Polytope


class PortfolioAdversary(Adversary):
    """Enumeration starts. If that takes a while, the MIP joins it, and neither has to start again.

    With one thread they take turns. Enumeration gets most of them while its pace says that it will end in
    time, and else the MIP does. With more threads, both run side by side.
    """

    name = "auto"
    sets, covers, exact = (Polytope,), RecourseClass.FIXED, True

    def __init__(self, model: TwoStageModel, search: LocalSearch, clock: Clock) -> None:
        self._enumeration = VertexEnumeration.build(model, search, clock)
        self._model, self._search, self._clock = model, search, clock
        self._winner: type[Adversary] | None = None  # Of the last race.
        self.name = MipAdversary.name

    @classmethod
    def build(cls, model: TwoStageModel, search: LocalSearch, clock: Clock) -> Self:
        """The adversary. From now on its `name` is that of the method which ran last."""
        return cls(model, search, clock)

    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """Separate by the method that ends first."""
        deadline = self._clock.busy() + limits.seconds
        limits = replace(limits, known=limits.known or self._search.run(x, limits.cutoff)[0])
        with closing(Rival(self._model, x, limits, self._clock)) as rival:
            walk = self._enumeration.walk(x, limits, EnumerationEffort.QUICK_LIST)
            if walk is None and self._winner is not VertexEnumeration:
                rival.advance(min(ProofEffort.HEAD_START, limits.seconds))
            if walk is None and not rival.has_settled and self._clock.busy() < deadline:
                walk = self._enumeration.walk(x, limits, EnumerationEffort.MOST_VERTICES_IN_AUTO)
            if walk is None:
                self.name = MipAdversary.name
                return rival.finish()
            return self._race(walk, rival, limits, deadline)

    def _race(self, walk: Walk, rival: Rival, limits: SeparationLimits, deadline: float) -> SeparationResult:
        result, pace = walk.advance(ProofEffort.SLICE), _Pace(walk, self._clock)
        while not (result := result or pace.advance(ProofEffort.SLICE)) and self._clock.busy() < deadline:
            so_far = walk.so_far()
            limits.on_point(so_far.responses[0])
            limits.on_bound(so_far.bound)
            due = self._mip_ratio(pace, limits) * pace.seconds
            rival.advance(min(due, rival.seconds + deadline - self._clock.busy()))
            if rival.has_settled:
                self.name, self._winner = MipAdversary.name, MipAdversary
                return _joined(rival.result, walk.so_far())
        self.name = VertexEnumeration.name
        if result and rival.seconds and is_proof(result, limits):
            self._winner = VertexEnumeration
        return result or _joined(rival.result, walk.so_far())

    def _mip_ratio(self, pace: "_Pace", limits: SeparationLimits) -> float:
        """The MIP's seconds for each of the enumeration's."""
        left = min(self._clock.remaining(), ProofEffort.HORIZON_SECONDS)
        is_early = pace.seconds < ProofEffort.HEAD_START
        if self._winner is MipAdversary or pace.needed > (ProofEffort.HOPELESS if is_early else 1.0) * left:
            return 1 / ProofEffort.MIP_SHARE
        if not is_early:
            limits.on_course()
        if is_early or self._winner is VertexEnumeration:
            return 0.0
        # The MIP gets its share of the whole enumeration at once, while that can still save most of it.
        return ProofEffort.MIP_SHARE * (1 + pace.needed / pace.seconds)


class _Pace:
    """Times an enumeration."""

    def __init__(self, walk: Walk, clock: Clock) -> None:
        self._walk, self._clock, self.seconds = walk, clock, 0.0
        self._remaining, self._tried = walk.remaining, walk.screen.tried

    def advance(self, seconds: float) -> SeparationResult | None:
        started = self._clock.busy()
        result = self._walk.advance(seconds)
        self.seconds += self._clock.busy() - started
        return result

    @property
    def needed(self) -> float:
        """The seconds to its end. A tree's count falls in jumps, but it tries about two points a vertex."""
        walk = self._walk
        done = max(1.0, self._remaining - walk.remaining, (walk.screen.tried - self._tried) / 2)
        return self.seconds * walk.remaining / done


def _joined(first: SeparationResult, second: SeparationResult) -> SeparationResult:
    return SeparationResult(
        worst_first([*first.responses, *second.responses]), min(first.bound, second.bound)
    )
