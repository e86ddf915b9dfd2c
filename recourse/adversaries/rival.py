"""The MIP adversary as a rival of enumeration, which it can take turns with."""

from dataclasses import replace

from recourse.adversaries.base import SeparationLimits, SeparationResult
from recourse.adversaries.bilinear.mip import MipAdversary
from recourse.adversaries.local_search import LocalSearch
from recourse.core.clock import Clock
from recourse.core.coroutine import Coroutine
from recourse.core.effort import Reporting
from recourse.core.sparse import INF, Floats
from recourse.model.two_stage import TwoStageModel
from recourse.subproblem.solver import Subproblem, SubproblemSolution


class Rival:
    """The MIP in a coroutine, with solvers of its own. Only the caller's thread talks to the run."""

    def __init__(self, model: TwoStageModel, x: Floats, limits: SeparationLimits, clock: Clock) -> None:
        assert limits.known is not None
        self._clock, self._limits, self._coroutine = clock, limits, Coroutine(clock)
        self.result = SeparationResult([limits.known], INF)
        own = self._coroutine.clock

        def separate() -> None:
            copy = replace(model, uncertainty=model.uncertainty.for_another_thread())
            mip = MipAdversary.build(copy, LocalSearch(Subproblem(copy, own), []), own)
            self.result = mip.separate(x, replace(limits, on_bound=self._note, on_point=self._note_point))

        self._coroutine.assign(separate)

    def _note(self, bound: float) -> None:
        self.result = replace(self.result, bound=min(bound, self.result.bound))

    def _note_point(self, response: SubproblemSolution) -> None:
        self.result = replace(self.result, responses=[response])

    @property
    def seconds(self) -> float:
        """The time that it has had."""
        return self._coroutine.seconds

    @property
    def has_settled(self) -> bool:
        """Whether it has ended with a proof, or with a point above the cutoff."""
        worst = self.result.responses[0].value
        is_beaten = worst > self._limits.cutoff or worst == INF
        return not self._coroutine.has_work and (is_beaten or is_proof(self.result, self._limits))

    def advance(self, total_seconds: float) -> None:
        """Wait until it has had so much time in all. With a second thread, it goes on meanwhile."""
        coroutine = self._coroutine
        while coroutine.has_work and self.seconds < total_seconds and self._clock.hooks.threads == 1:
            self._take_turn()
        if self._clock.hooks.threads > 1:
            coroutine.raise_error()
            coroutine.resume()
            self._limits.on_bound(self.result.bound)

    def finish(self) -> SeparationResult:
        """Wait for its end."""
        while self._coroutine.has_work:
            self._take_turn()
        self._coroutine.raise_error()
        return self.result

    def _take_turn(self) -> None:
        try:
            self._coroutine.take_turn(Reporting.POLL_SECONDS, self._clock.poll)
        finally:  # The point at which the MIP failed may refute a bound that it gave.
            self._limits.on_point(self.result.responses[0])
        self._limits.on_bound(self.result.bound)
        self._clock.check()

    def close(self) -> None:
        """End it."""
        self._coroutine.close()


def is_proof(result: SeparationResult, limits: SeparationLimits) -> bool:
    """Whether the bound has come down to the worst point."""
    return result.bound - result.responses[0].value <= 2 * limits.tolerance
