"""How hard each master of a cutting loop is solved, and when that loop has stalled."""

from dataclasses import replace

import numpy as np

from recourse.core.effort import ScheduleEffort
from recourse.core.errors import Termination
from recourse.core.log import log
from recourse.core.sparse import INF, Floats
from recourse.cutting_plane import STALLED
from recourse.master.mip_search import MipSearch, Reach
from recourse.master.polishing import Polishing
from recourse.master.robust import Master, MasterSolution
from recourse.run import Run
from recourse.subproblem.solver import SubproblemSolution

_INEXACT = Termination(
    "gap_remains",
    "Over this set, U comes from affine rules or another restriction, "
    "and L from searched scenarios. They do not meet.",
)
_NEAR = [Reach.NARROW, Reach.WIDE]


class MasterSchedule:
    """With integers, early rounds solve the LP relaxation, and later ones search the MIP.

    A slow search pauses to have its plans separated and polished. It starts again only once the master has
    learnt so much that it is not worth finishing. Where the master is slow, some searches stay near its
    relaxation. An exact master that learns nothing ends the run.
    """

    def __init__(self, run: Run, master: Master) -> None:
        self._run, self._master, self._seen = run, master, set[bytes]()
        self._integer = bool(run.model.first.integer.any() or run.model.second.integer.any())
        self._may_relax = self._integer and run.model.fixed_recourse
        self._may_polish = self._integer and not run.model.second.integer.any()
        self._relaxed = self._may_lighten = self._may_relax and not run.bounds.last_round
        self._exact, self._error = not self._integer, INF
        self._lowers: list[float] = []
        self._near: list[Reach] = []  # The searches near the relaxation that come next.
        self._seconds, self._rounding_due = 0.0, ScheduleEffort.SLOW_SECONDS
        self._is_slow = self._lp_is_slow = False
        self._search: MipSearch | None = None
        self._polishing: Polishing | None = None
        self._kind, self._is_outdated = "master", False
        self._due = self._next_look = 0.0
        self._looked_at = self._vetted = INF
        self.most_seconds = INF
        """For how long one call may search the MIP."""
        run.on_close.append(self._end_search)

    def propose(self) -> MasterSolution | None:
        """The next solution to separate. None if there is none yet."""
        if self._polishing and (candidate := self._polishing.propose()):
            self._kind = "polished plan"
            return candidate
        if self._polishing:
            self._end_polishing()
        if self._relaxed and self._seconds > self._rounding_due:  # A slow start must not go without a plan.
            self._near, self._rounding_due = [Reach.NARROW], 6 * self._seconds
        if self._search is None:
            bounds = self._run.bounds
            if bounds.last_round or bounds.estimate - bounds.lower <= self._gap():
                self._near = []
            if not self._near and (self._relaxed or not self._integer):
                self._kind = "master" if not self._integer else "relaxed master"
                return self._master.solve(bounds, relaxed=self._relaxed)
        return self._follow(self._search or self._start_search())

    def _start_search(self) -> MipSearch:
        clock, reach = self._run.clock, self._near[0] if self._near else Reach.FULL
        if self._is_slow and self._may_polish:
            self._master.shed(self._run.bounds)
        self._search = MipSearch(
            self._master, self._run.bounds, self._gap(), reach, self._is_slow or bool(self._near)
        )
        self._due = max(ScheduleEffort.LEAST_SECONDS, ScheduleEffort.DUE_SHARE * clock.busy())
        self._next_look = ScheduleEffort.LOOK_SECONDS if self._may_polish else self._due
        if self._near and self._run.bounds.estimate == INF:
            self._next_look = 0.0  # Any plan is welcome.
        self._is_outdated, self._looked_at, self._vetted = False, INF, self._run.bounds.estimate
        return self._search

    def _gap(self) -> float:
        """The absolute gap at which the master's MIP may stop."""
        bounds = self._run.bounds
        final, size = bounds.tolerance(bounds.lower) / 4, abs(bounds.lower)
        if size == INF or (self._exact and not self._near):
            return final
        error = 0.01 * size if self._near else min(self._error, 0.1 * size)
        return max(final, ScheduleEffort.MIP_GAP_SHARE * min(error, bounds.upper - bounds.lower))

    def _follow(self, search: MipSearch) -> MasterSolution | None:
        """Go on with the search until it has a plan that is worth a look, or is not worth going on with."""
        bounds, deadline = self._run.bounds, search.seconds + self.most_seconds
        while not search.has_ended and not bounds.closed and search.seconds < deadline:
            may_look = self._may_polish and search.seconds >= ScheduleEffort.LOOK_SECONDS
            if may_look and bounds.candidate is not None and bounds.estimate != self._vetted:
                # The primal methods have faulted the best plan, or found one with other integers.
                self._polish(bounds.candidate[self._master.program.integers], search)
                return None
            is_new = search.value < min(self._looked_at, bounds.best_guess) - bounds.tolerance(search.value)
            if is_new and search.seconds >= self._next_look:
                self._looked_at, self._kind = search.value, f"unfinished {search.reach.value} search"
                self._next_look = search.seconds * (1 + ScheduleEffort.LOOK_GROWTH)
                if candidate := self._master.complete(search.whole):
                    return replace(
                        candidate, cut_short=True, seconds=search.seconds * ScheduleEffort.LOOK_GROWTH
                    )
            elif not is_new and self._is_spent(search):
                self._after(search)
                return None
            search.advance()
        if not search.has_ended:
            return None
        self._kind, candidate = f"{search.reach.value} search", search.result()
        if candidate is None:
            self._after(search)
        return candidate

    def _is_spent(self, search: MipSearch) -> bool:
        """Whether a new search would use the time better. This one can at most raise L to its own value."""
        bounds, is_due = self._run.bounds, search.seconds > self._due
        if search.reach is not Reach.FULL and search.seconds > (1 + self._lp_is_slow) * self._due:
            return True
        if is_due and (self._is_too_heavy(search) or search.lacks_heuristics):
            return True
        if not self._is_outdated or search.value == INF:
            return False
        to_gain, error = search.value - bounds.lower, bounds.best_guess - search.value
        if not self._may_polish or to_gain <= bounds.tolerance(search.value):
            return True
        has_time = self._run.clock.remaining() > ScheduleEffort.RESTART_FACTOR * search.seconds
        return has_time and error > to_gain * (ScheduleEffort.SMALL_ERROR if is_due else 1.0)

    def _is_too_heavy(self, search: MipSearch) -> bool:
        """The relaxation's scenarios make the MIP heavy, and need not be those that hurt whole plans."""
        lower = self._run.bounds.lower
        return (
            self._may_lighten
            and search.reach is Reach.FULL
            and ScheduleEffort.FAR_OFF * abs(lower) < search.value - lower < INF
        )

    def _after(self, search: MipSearch) -> None:
        """Close a search, and choose the next."""
        bounds, is_slow = self._run.bounds, search.seconds > ScheduleEffort.SLOW_SECONDS
        self._end_search()
        to_gain, error = search.value - bounds.lower, bounds.best_guess - search.value
        log.debug(
            "The %s search took %.2f s, and reached %g.",
            search.reach.value,
            search.seconds,
            search.value * self._run.model.unit,
        )
        self._exact, self._is_slow = self._exact or is_slow, self._is_slow or is_slow
        if is_slow and not search.has_ended and self._is_too_heavy(search):
            self._master.copies.keep_heaviest()
            self._may_lighten, self._relaxed, self._near = False, False, []
        elif search.reach is Reach.FULL:
            self._near = (
                [*_NEAR]
                if self._lp_is_slow and is_slow and not search.has_ended and error > to_gain > 0
                else []
            )
        elif self._relaxed or not self._is_outdated or not error > to_gain / 2:
            self._near = self._near[1:]

    def _end_search(self) -> None:
        if self._search:
            self._search.close()
        self._search = None

    def _polish(self, whole: Floats, search: MipSearch) -> None:
        seconds = max(ScheduleEffort.LEAST_SECONDS, search.seconds)
        self._polishing = Polishing(self._master, self._run.bounds, whole, seconds)

    def _end_polishing(self) -> None:
        self._polishing, self._vetted = None, self._run.bounds.estimate
        if self._search and self._search.has_ended:
            self._after(self._search)

    def observe(self, candidate: MasterSolution, responses: list[SubproblemSolution]) -> Termination | None:
        """Take note of a finished round. The end, if the loop has stalled."""
        key = np.append(candidate.x, [candidate.alpha, self._master.copies.drops]).tobytes()
        learnt, search = bool(responses) and key not in self._seen, self._search
        if responses:  # A round that added nothing is no reason for its solution not to come again.
            self._seen.add(key)
        self._run.clock.check()  # A round that the clock cut short is no stall.
        log.debug(
            "The %s with %d scenarios took %.2f s, and underrates %d points.",
            self._kind,
            len(self._master.copies.points),
            candidate.seconds,
            len(responses),
        )
        value = self._run.model.certain_cost(candidate.x) + candidate.alpha
        self._master.copies.against = value if candidate.is_plan else -INF
        was_exact = self._exact and not self._is_outdated
        self._is_outdated |= learnt and search is not None
        if self._polishing:
            if not learnt:
                self._polishing.end()
                self._end_polishing()
            return None
        self._seconds += candidate.seconds
        self._lp_is_slow |= not candidate.is_plan and candidate.seconds > ScheduleEffort.SLOW_SECONDS
        self._error, self._vetted = (
            responses[0].value - candidate.alpha if responses else 0.0,
            self._run.bounds.estimate,
        )
        if search is None or (search.has_ended and search.reach is Reach.FULL):
            if self._is_tailing_off() or (not learnt and was_exact and not self._relaxed):
                return self._give_up(candidate)
            if self._relaxed:
                self._after_relaxation(learnt)
            else:
                self._exact = not learnt or not self._integer
        if search and learnt and self._may_polish and search.seconds >= ScheduleEffort.POLISH_SECONDS:
            self._polish(candidate.x[self._master.program.integers], search)
        elif search and (search.has_ended or (learnt and not self._may_polish)):
            self._after(search)
        return None

    def _after_relaxation(self, learnt: bool) -> None:
        clock, bounds = self._run.clock, self._run.bounds
        settled = not learnt or self._error < 1e-4 * abs(bounds.lower)
        if (
            settled
            or bounds.last_round
            or clock.seconds() > ScheduleEffort.RELAXED_SHARE * min(clock.time_limit, 60)
        ):
            self._relaxed = False
            self._near = [*_NEAR] if self._lp_is_slow else []
            self._master.drop_idle_scenarios(1)
            self._seen.clear()

    def _give_up(self, candidate: MasterSolution) -> Termination:
        self._run.oracle.finish(candidate)
        return STALLED if self._run.oracle.is_exact else _INEXACT

    def _is_tailing_off(self) -> bool:
        """Whether the later half of an inexact loop's rounds has closed under a tenth of the gap."""
        bounds, lowers = self._run.bounds, self._lowers
        lowers.append(bounds.lower)
        gap = bounds.upper - bounds.lower
        is_late = not self._run.oracle.is_exact and len(lowers) >= ScheduleEffort.STALL_WINDOW
        return is_late and gap < INF and lowers[-1] - lowers[len(lowers) // 2] < 0.1 * gap
