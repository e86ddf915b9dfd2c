"""How hard each master of a cutting loop is solved, and when that loop has stalled."""

import numpy as np

from recourse.algorithms.search_pilot import SearchPilot
from recourse.core.effort import ScheduleEffort
from recourse.core.errors import Termination
from recourse.core.log import log
from recourse.core.sparse import INF
from recourse.cutting_plane import STALLED
from recourse.master.mip_search import MipSearch, Reach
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

    A quick MIP is solved to a gap that follows the master's own error. Where even the LP is slow, some
    searches stay near the relaxation. An exact master that learns nothing ends the run.
    """

    def __init__(self, run: Run, master: Master) -> None:
        self._run, self._master, self._seen = run, master, set[bytes]()
        self._integer = bool(run.model.first.integer.any() or run.model.second.integer.any())
        self._relaxed = self._is_heavy = (
            self._integer and run.model.fixed_recourse and not run.bounds.last_round
        )
        self._exact, self._error = not self._integer, INF
        self._lowers: list[float] = []
        self._near: list[Reach] = []  # The searches near the relaxation that come next.
        self._seconds, self._rounding_due = 0.0, ScheduleEffort.SLOW_SECONDS
        self._mip_is_slow = self._lp_is_slow = False
        self._pilot: SearchPilot | None = None
        self.most_seconds = INF
        """For how long one call may search the MIP."""
        run.on_close.append(self._close_search)

    def propose(self) -> MasterSolution | None:
        """The next solution to separate. None if there is none yet."""
        bounds = self._run.bounds
        if self._pilot and self._pilot.is_over:
            self._after_search(self._pilot)
        if self._pilot is None:
            # A slow start must not go without a plan.
            if self._relaxed and self._seconds > self._rounding_due:
                self._near, self._rounding_due = [Reach.NARROW], 6 * self._seconds
            if bounds.last_round or bounds.estimate - bounds.lower <= self._gap():
                self._near = []
            if not self._near and (self._relaxed or not self._integer):
                return self._master.solve(bounds, relaxed=self._relaxed)
            self._pilot = self._start_search()
        return self._pilot.propose(self.most_seconds)

    def _start_search(self) -> SearchPilot:
        master, bounds, reach = self._master, self._run.bounds, self._near[0] if self._near else Reach.FULL
        if self._mip_is_slow:
            master.shed(bounds)
        search = MipSearch(master, bounds, self._gap(), reach, self._mip_is_slow or bool(self._near))
        return SearchPilot(master, bounds, search, self._is_heavy, patience=1 + self._lp_is_slow)

    def _gap(self) -> float:
        """The absolute gap at which the master's MIP may stop. A slow one pauses instead."""
        bounds = self._run.bounds
        final, size = bounds.tolerance(bounds.lower) / 4, abs(bounds.lower)
        if size == INF or (self._exact and not self._near):
            return final
        error = 0.01 * size if self._near else min(self._error, 0.1 * size)
        return max(final, ScheduleEffort.MIP_GAP_SHARE * min(error, bounds.upper - bounds.lower))

    def _close_search(self) -> None:
        if self._pilot:
            self._pilot.search.close()
        self._pilot = None

    def _after_search(self, pilot: SearchPilot) -> None:
        """Choose the next search."""
        search, is_slow = pilot.search, pilot.search.seconds > ScheduleEffort.SLOW_SECONDS
        objective = search.value * self._run.model.unit
        log.debug("The %s search took %.2f s, and reached %g.", search.reach.value, search.seconds, objective)
        self._close_search()
        self._exact, self._mip_is_slow = self._exact or is_slow, self._mip_is_slow or is_slow
        if pilot.is_far_off:
            # The relaxation's scenarios make the MIP heavy, and need not be those that hurt whole plans.
            self._master.copies.keep_heaviest()
            self._is_heavy = False
        elif search.reach is Reach.FULL:
            is_short_of_plans = is_slow and not search.has_ended and pilot.error > pilot.to_gain > 0
            self._near = [*_NEAR] if self._lp_is_slow and is_short_of_plans else []
        elif self._relaxed or not (pilot.is_outdated and pilot.error > pilot.to_gain / 2):
            del self._near[0]

    def observe(self, candidate: MasterSolution, responses: list[SubproblemSolution]) -> Termination | None:
        """Take note of a finished round. The end, if the loop has stalled."""
        master, pilot = self._master, self._pilot
        key = np.append(candidate.x, [candidate.alpha, master.copies.drops]).tobytes()
        learnt = bool(responses) and key not in self._seen
        if responses:  # A round that added nothing is no reason for its solution not to come again.
            self._seen.add(key)
        self._run.clock.check()  # A round that the clock cut short is no stall.
        kind = "master" if candidate.is_plan else "relaxed master"
        log.debug(
            "The %s with %d scenarios took %.2f s, and underrates %d points.",
            "polishing" if pilot and pilot.is_polishing else kind,
            len(master.copies.points),
            candidate.seconds,
            len(responses),
        )
        master.copies.against = master.value_of(candidate) if candidate.is_plan else -INF
        is_solved = not pilot or (pilot.is_over and pilot.search.reach is Reach.FULL)
        is_exact = self._exact and not self._relaxed and not (pilot and pilot.is_outdated)
        self._seconds += candidate.seconds
        if pilot:
            pilot.observe(candidate, learnt)
        if not is_solved:
            return None
        self._error = responses[0].value - candidate.alpha if responses else 0.0
        if self._is_tailing_off() or (is_exact and not learnt):
            return self._give_up(candidate)
        if self._relaxed:
            self._lp_is_slow |= candidate.seconds > ScheduleEffort.SLOW_SECONDS
            self._after_relaxation(learnt)
        else:
            self._exact = not learnt or not self._integer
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
