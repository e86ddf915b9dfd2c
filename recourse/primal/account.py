"""The share of the side thread's time that one method of lowering U has earned."""

from typing import Protocol

from recourse.core.clock import Clock, Phase
from recourse.core.effort import PrimalEffort, Sharing
from recourse.core.log import log
from recourse.core.sparse import INF
from recourse.primal.context import PrimalContext, Workspace


class Method(Protocol):
    """One way to lower U. Its steps run in its workspace's coroutine, so each can pause."""

    phase: Phase
    workspace: Workspace

    @property
    def is_on_course(self) -> bool:
        """Whether the step under way is set to pay in time, though it shows nothing until then."""

    def has_work(self) -> bool:
        """Whether a new step, or the one under way, could lower U now."""

    def step(self) -> float:
        """Do a piece of work, and return the share of the gap that it counts as closed, whatever U does."""


class Account:
    """A method's claim on the time. `spent` is its time so far, each second divided by its weight then.

    When work pays, the weight becomes the share of the gap that it closed per share of the run's time.
    """

    def __init__(self, method: Method, spent: float = 0.0, least: float = PrimalEffort.LEAST_WEIGHT) -> None:
        self.method, self.weight, self.spent, self._least = method, 1.0, spent, least
        self._closed = self._seconds = 0.0  # Since the work last paid.
        self._claimed = self._began = self._grace = 0.0

    def take_turn(self, context: PrimalContext, clock: Clock) -> None:
        """Let the method work for a moment, and book what that cost and gained."""
        coroutine, before, started = self.method.workspace.coroutine, context.upper, clock.busy()
        if not coroutine.has_work:
            coroutine.assign(self._step)
        self._claimed = 0.0
        coroutine.take_turn(Sharing.SLICE, clock.poll)
        seconds, age = clock.busy() - started, max(1.0, clock.seconds())
        self._closed += max(self._claimed, context.closed_share(before, context.upper))
        self._seconds += seconds
        if self._closed > max(PrimalEffort.LEAST_CLOSED, self._seconds / age / 2):
            weight = self._closed / max(self._seconds / age, PrimalEffort.LEAST_CLOSED)
            self._grace, self._closed, self._seconds = PrimalEffort.GRACE * self._seconds, 0.0, 0.0
        else:
            is_overdue = self._seconds > self._grace
            weight = self.weight * 0.5 ** (is_overdue * seconds / age / PrimalEffort.PATIENCE)
        is_sure = self.method.is_on_course if before < INF else self.method.phase == "rules"
        least = PrimalEffort.MOST_WEIGHT if is_sure else self._least
        self.weight = min(PrimalEffort.MOST_WEIGHT, max(least, weight))
        self.spent += seconds / self.weight

    def _step(self) -> None:
        clock = self.method.workspace.clock
        self._began = clock.busy()
        with clock.phase(self.method.phase):
            self._claimed = self.method.step()
        log.debug("A step of %s took %.2f s.", type(self.method).__name__, self._step_seconds)

    @property
    def _step_seconds(self) -> float:
        workspace = self.method.workspace
        return workspace.clock.busy() - self._began if workspace.coroutine.has_work else 0.0

    def waits_for(self, other: "Account") -> bool:
        """Of two long steps of one kind, the one ahead gets most time, as half of each is worth nothing."""
        is_alike = self.method.phase == other.method.phase and self.weight <= other.weight
        longer = other._step_seconds
        return is_alike and max(PrimalEffort.LONG_STEP_SECONDS, longer / 4) < self._step_seconds < longer
