"""Enumeration or the MIP, whichever proves faster on this model."""

from contextlib import closing
from dataclasses import replace
from typing import Self

from recourse.adversaries.base import Adversary, SeparationLimits, SeparationResult, worst_first
from recourse.adversaries.bilinear.mip import MipAdversary
from recourse.adversaries.enumeration import VertexEnumeration, Walk
from recourse.adversaries.local_search import LocalSearch
from recourse.core.clock import Clock
from recourse.core.coroutine import Coroutine
from recourse.core.effort import EnumerationEffort, ProofEffort, Reporting
from recourse.core.errors import NumericalTrouble
from recourse.core.sparse import INF, Floats
from recourse.model.two_stage import RecourseClass, TwoStageModel
from recourse.subproblem.solver import Subproblem, SubproblemSolution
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
        with closing(_Rival(self._model, x, limits, self._clock)) as rival:
            walk = self._enumeration.walk(x, limits, EnumerationEffort.QUICK_LIST)
            if walk is None and self._winner is not VertexEnumeration:
                rival.advance(min(ProofEffort.HEAD_START, limits.seconds))
            if walk is None and not rival.has_settled and self._clock.busy() < deadline:
                walk = self._enumeration.walk(x, limits, EnumerationEffort.MOST_VERTICES_IN_AUTO)
            if walk is None:
                self.name = MipAdversary.name
                return rival.finish()
            return self._race(walk, rival, limits, deadline)

    def _race(
        self, walk: Walk, rival: "_Rival", limits: SeparationLimits, deadline: float
    ) -> SeparationResult:
        result, pace = walk.advance(ProofEffort.SLICE), _Pace(walk, self._clock)
        while not (result := result or pace.advance(ProofEffort.SLICE)) and self._clock.busy() < deadline:
            so_far = walk.so_far()
            limits.on_point(so_far.responses[0])
            limits.on_bound(so_far.bound)
            rival.advance(
                min(
                    self._mip_ratio(pace, limits) * pace.seconds,
                    rival.seconds + deadline - self._clock.busy(),
                )
            )
            if rival.has_settled:
                self.name, self._winner = MipAdversary.name, MipAdversary
                return _joined(rival.result, walk.so_far())
        self.name = VertexEnumeration.name
        if result and rival.seconds and _is_proof(result, limits):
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


class _Rival:
    """The MIP in a coroutine, with solvers of its own. Only the caller's thread talks to the run."""

    def __init__(self, model: TwoStageModel, x: Floats, limits: SeparationLimits, clock: Clock) -> None:
        assert limits.known is not None
        self._clock, self._limits, self._coroutine = clock, limits, Coroutine(clock)
        self.result = SeparationResult([limits.known], INF)
        self._trouble: NumericalTrouble | None = None
        own = self._coroutine.clock

        def separate() -> None:
            copy = replace(model, uncertainty=model.uncertainty.for_another_thread())
            mip = MipAdversary.build(copy, LocalSearch(Subproblem(copy, own), []), own)
            try:
                self.result = mip.separate(x, replace(limits, on_bound=self._note, on_point=self._note_point))
            except NumericalTrouble as trouble:  # Enumeration may do without it.
                self.result, self._trouble = replace(self.result, bound=INF), trouble

        self._coroutine.assign(separate)

    def _note(self, bound: float) -> None:
        self.result = replace(self.result, bound=min(bound, self.result.bound))

    def _note_point(self, response: SubproblemSolution) -> None:
        self.result = replace(self.result, responses=[response])

    def _report(self) -> None:
        self._limits.on_point(self.result.responses[0])
        self._limits.on_bound(self.result.bound)

    @property
    def seconds(self) -> float:
        return self._coroutine.seconds

    @property
    def has_settled(self) -> bool:
        worst = self.result.responses[0].value
        is_beaten = worst > self._limits.cutoff or worst == INF
        return not self._coroutine.has_work and (is_beaten or _is_proof(self.result, self._limits))

    def advance(self, total_seconds: float) -> None:
        """Wait until it has had so much time in all. With a second thread, it goes on meanwhile."""
        coroutine = self._coroutine
        while coroutine.has_work and self.seconds < total_seconds and self._clock.hooks.threads == 1:
            self._take_turn()
        if self._clock.hooks.threads > 1:
            coroutine.resume()
            self._report()

    def finish(self) -> SeparationResult:
        """Wait for its end."""
        while self._coroutine.has_work:
            self._take_turn()
        self._coroutine.raise_error()
        if self._trouble:
            raise self._trouble
        return self.result

    def _take_turn(self) -> None:
        self._coroutine.take_turn(Reporting.POLL_SECONDS, self._clock.poll)
        self._report()
        self._clock.check()

    def close(self) -> None:
        self._coroutine.close()


def _is_proof(result: SeparationResult, limits: SeparationLimits) -> bool:
    return result.bound - result.responses[0].value <= 2 * limits.tolerance


def _joined(first: SeparationResult, second: SeparationResult) -> SeparationResult:
    return SeparationResult(
        worst_first([*first.responses, *second.responses]), min(first.bound, second.bound)
    )
