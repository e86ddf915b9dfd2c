"""When a search of the master's MIP pauses for the loop, and when it is given up."""

from dataclasses import replace

from recourse.core.bounds import Bounds
from recourse.core.effort import ScheduleEffort
from recourse.core.sparse import INF, Floats
from recourse.master.mip_search import MipSearch, Reach
from recourse.master.polishing import Polishing
from recourse.master.robust import Master, MasterSolution


class SearchPilot:
    """Has the plans of one slow search separated and polished while that goes on.

    The search can at most raise L to the value of its own best solution. Once the loop has shown that value
    to be too low, a new search, of the tighter master, may use the time better. Unless the master `is_heavy`
    or the search lacks heuristics, nothing else ends it early. A search near the relaxation gets `patience`
    times its due.
    """

    def __init__(
        self, master: Master, bounds: Bounds, search: MipSearch, is_heavy: bool, patience: int
    ) -> None:
        self._master, self._bounds, self.search = master, bounds, search
        self._is_heavy, self._patience = is_heavy and search.reach is Reach.FULL, patience
        # With integers in the scenarios' copies, a solution fits only the master that it was found in.
        self._may_polish = not master.model.second.integer.any()
        self._due = max(ScheduleEffort.LEAST_SECONDS, ScheduleEffort.DUE_SHARE * bounds.clock.busy())
        self._next_look = ScheduleEffort.LOOK_SECONDS if self._may_polish else self._due
        if search.reach is not Reach.FULL and bounds.estimate == INF:
            self._next_look = 0.0  # Any plan is welcome.
        self._looked_at, self._vetted = INF, bounds.estimate
        self._polishing: Polishing | None = None
        self._is_spent = self.is_outdated = False

    @property
    def is_over(self) -> bool:
        """Whether there are no more plans to come."""
        return self._polishing is None and (self._is_spent or self.search.has_ended)

    @property
    def is_polishing(self) -> bool:
        """Whether the last plan was one of polishing, not of the search."""
        return self._polishing is not None

    @property
    def error(self) -> float:
        """How far the search's best solution lies under what any plan seems to achieve."""
        return self._bounds.best_guess - self.search.value

    @property
    def to_gain(self) -> float:
        """The most that the search can add to L."""
        return self.search.value - self._bounds.lower

    @property
    def is_far_off(self) -> bool:
        """Whether a heavy master's search has had its due, and is still far from its end."""
        is_far = ScheduleEffort.FAR_OFF * abs(self._bounds.lower) < self.to_gain < INF
        return self._is_heavy and is_far and self.search.seconds > self._due and not self.search.has_ended

    def propose(self, seconds: float) -> MasterSolution | None:
        """The next plan to separate, if there is one within so many seconds of the search."""
        search, bounds = self.search, self._bounds
        if self._polishing:
            candidate = self._polishing.propose()
            self._polishing = self._polishing if candidate else None
            return candidate
        deadline = search.seconds + seconds
        while not search.has_ended and not bounds.closed and search.seconds < deadline:
            if bounds.estimate != self._vetted and search.seconds >= ScheduleEffort.LOOK_SECONDS:
                self._vetted = bounds.estimate
                if self._may_polish and bounds.candidate is not None:
                    # The primal methods have faulted the best plan, or found one with other integers.
                    self._polish(bounds.candidate, bounds.lower)
                    return None
            is_new = search.value < min(self._looked_at, bounds.best_guess) - bounds.tolerance(search.value)
            if is_new and search.seconds >= self._next_look and (candidate := self._look()):
                return candidate
            if not is_new and self._is_not_worth_finishing():
                self._is_spent = True
                return None
            search.advance()
        return search.result() if search.has_ended else None

    def _look(self) -> MasterSolution | None:
        search = self.search
        self._looked_at, self._next_look = search.value, search.seconds * (1 + ScheduleEffort.LOOK_GROWTH)
        candidate = self._master.complete(search.whole)
        return candidate and replace(candidate, cut_short=True, seconds=self._next_look - search.seconds)

    def _is_not_worth_finishing(self) -> bool:
        search, bounds, is_due = self.search, self._bounds, self.search.seconds > self._due
        if search.reach is not Reach.FULL and search.seconds > self._patience * self._due:
            return True
        if self.is_far_off or (is_due and search.lacks_heuristics):
            return True
        if not self.is_outdated or search.value == INF:
            return False
        has_time = bounds.clock.remaining() > ScheduleEffort.RESTART_FACTOR * search.seconds
        is_off = self.error > self.to_gain * (ScheduleEffort.SMALL_ERROR if is_due else 1.0)
        return self.to_gain <= bounds.tolerance(search.value) or (has_time and is_off)

    def _polish(self, plan: Floats, value: float) -> None:
        seconds = max(ScheduleEffort.LEAST_SECONDS, self.search.seconds)
        self._polishing = Polishing(self._master, self._bounds, plan, value, seconds)

    def observe(self, candidate: MasterSolution, learnt: bool) -> None:
        """Take note of whether the master is about to learn something from the last plan."""
        self.is_outdated, self._vetted = self.is_outdated or learnt, self._bounds.estimate
        if self._polishing and not learnt:
            self._polishing.end()
            self._polishing = None
        elif learnt and not self._may_polish:
            self._is_spent = True
        elif learnt and not self._polishing and self.search.seconds >= ScheduleEffort.POLISH_SECONDS:
            self._polish(candidate.x, self._master.value_of(candidate))
