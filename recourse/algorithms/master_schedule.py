"""How hard each master of a cutting loop is solved, and when that loop has stalled."""

import numpy as np

from recourse.backends.base import Effort
from recourse.core.effort import ScheduleEffort
from recourse.core.errors import Termination
from recourse.core.log import log
from recourse.core.sparse import INF
from recourse.cutting_plane import STALLED
from recourse.master.neighbourhood import search_near
from recourse.master.robust import Master, MasterSolution
from recourse.run import Run
from recourse.subproblem.solver import SubproblemSolution

_INEXACT = Termination(
    "gap_remains",
    "Over this set, U comes from affine rules or another restriction, "
    "and L from searched scenarios. They do not meet.",
)
_NARROW, _WIDE = False, True


class MasterSchedule:
    """With integers, early rounds solve the LP relaxation, and later ones the MIP.

    The MIP is solved to a gap that follows the master's own error. Where the master is slow, some rounds
    search only near its relaxation. An exact master that learns nothing ends the run.
    """

    def __init__(self, run: Run, master: Master) -> None:
        self._run, self._master, self._seen = run, master, set[bytes]()
        self._integer = bool(run.model.first.integer.any() or run.model.second.integer.any())
        self._may_relax = self._integer and run.model.fixed_recourse
        self._relaxed = self._may_lighten = self._may_relax and not run.bounds.last_round
        self._exact, self._error = not self._integer, INF
        self._lowers: list[float] = []
        self._near: list[bool] = []  # The searches near the relaxation that come next.
        self._seconds, self._finished_in, self._rounding_due = 0.0, 0.0, ScheduleEffort.SLOW_SECONDS
        self.most_seconds = INF
        """A MIP master that has a solution stops after this."""

    def propose(self) -> MasterSolution:
        """Solve the master, or search near its relaxation."""
        bounds, clock = self._run.bounds, self._run.clock
        if self._relaxed and self._seconds > self._rounding_due:  # A slow start must not go without a plan.
            self._near, self._rounding_due = [_NARROW], 6 * self._seconds
        seconds = min(
            self.most_seconds, max(1.0, min(clock.seconds(), ScheduleEffort.NEAR_SHARE * clock.time_limit))
        )
        while self._near and not bounds.last_round and bounds.estimate - bounds.lower > self._gap():
            if candidate := search_near(self._master, bounds, Effort(self._gap(), seconds), self._near[0]):
                return candidate
            del self._near[0]
        self._near = []
        # Even an exact master ends a little before the time limit, so that its best plan is separated.
        seconds = INF if self._exact else max(0.3 * clock.seconds(), 2 * self._finished_in)
        seconds = max(1.0, min(seconds, ScheduleEffort.BEFORE_LIMIT * clock.remaining()))
        effort = Effort(self._gap(), min(seconds, self.most_seconds), self._promising())
        return self._master.solve(bounds, effort, self._relaxed)

    def _gap(self) -> float:
        """The absolute gap at which the master's MIP may stop."""
        bounds = self._run.bounds
        final, size = bounds.tolerance(bounds.lower) / 4, abs(bounds.lower)
        if size == INF or (self._exact and not self._near):
            return final
        error = 0.01 * size if self._near else min(self._error, 0.1 * size)
        return max(final, ScheduleEffort.MIP_GAP_SHARE * min(error, bounds.upper - bounds.lower))

    def _promising(self) -> float:
        """A plan that halves a wide gap may be underrated, so an exact master stops to have it separated."""
        bounds = self._run.bounds
        best = min(bounds.upper, bounds.estimate)
        if not self._exact or best == INF or best - bounds.lower < 1e-3 * abs(best):
            return -INF
        return (best + bounds.lower) / 2 - self._run.model.offset

    def observe(self, candidate: MasterSolution, responses: list[SubproblemSolution]) -> Termination | None:
        """Take note of a finished round. The end, if the loop has stalled."""
        key = np.append(candidate.x, [candidate.alpha, self._master.copies.drops]).tobytes()
        learnt = bool(responses) and key not in self._seen
        if responses:  # A round that added nothing is no reason for its solution not to come again.
            self._seen.add(key)
        self._run.clock.check()  # A round that the clock cut short is no stall.
        kind = "near search" if self._near else "master" if candidate.is_plan else "relaxed master"
        scenarios = len(self._master.copies.points)
        log.debug(
            "The %s with %d scenarios took %.2f s, and underrates %d points.",
            kind,
            scenarios,
            candidate.seconds,
            len(responses),
        )
        self._seconds += candidate.seconds
        if candidate.is_plan and not candidate.cut_short:
            self._finished_in = candidate.seconds
        self._error = responses[0].value - candidate.alpha if responses else 0.0
        lower = self._run.bounds.lower
        slack = self._run.model.certain_cost(candidate.x) + candidate.alpha - lower
        is_slow = candidate.cut_short and candidate.seconds > ScheduleEffort.SLOW_SECONDS
        if self._may_lighten and is_slow and slack > ScheduleEffort.FAR_OFF * abs(lower):
            # The relaxation's scenarios make the MIP heavy, and need not be those that hurt whole plans.
            self._master.copies.keep_heaviest()
            self._may_lighten, self._relaxed, self._near = False, False, []
        elif self._near:
            if self._relaxed or not learnt or self._error < slack / 2:
                del self._near[0]
                self._exact = not self._relaxed
        elif self._is_tailing_off():
            return self._give_up(candidate)
        elif self._relaxed:
            self._after_relaxation(learnt)
        elif not learnt and self._exact and not candidate.cut_short:
            return self._give_up(candidate)
        else:
            self._exact = not learnt or not self._integer or (self._exact and is_slow)
            self._near = [_NARROW, _WIDE] if self._may_relax and is_slow and self._error > slack else []
        return None

    def _after_relaxation(self, learnt: bool) -> None:
        clock, bounds = self._run.clock, self._run.bounds
        settled = not learnt or self._error < 1e-4 * abs(bounds.lower)
        if (
            settled
            or bounds.last_round
            or clock.seconds() > ScheduleEffort.RELAXED_SHARE * min(clock.time_limit, 60)
        ):
            self._relaxed, self._near = (
                False,
                [_NARROW, _WIDE] if self._seconds > ScheduleEffort.SLOW_SECONDS else [],
            )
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
