"""Enumeration or the MIP, whichever proves faster on this model."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Event

from recourse.adversaries.base import Attack, Goal, worst_first
from recourse.adversaries.bilinear.mip import MipAdversary
from recourse.adversaries.bilinear.problem import Survey
from recourse.adversaries.enumeration import VertexEnumeration, Walk
from recourse.adversaries.local_search import LocalSearch
from recourse.core.clock import Clock, Hooks
from recourse.core.sparse import INF, Floats
from recourse.subproblem.solver import Recourse

_MOST_VERTICES = 400_000
_HEAD_START = 0.25
_MIP_SHARE = 0.1
_SLICE = 0.02
_PESSIMISM = 3.0
"""A tree prunes more as it goes, so its early pace overstates its time by up to about this factor."""


class Race:
    """Enumeration starts, and its pace tells how long it would take.

    With one thread, the MIP then gets a share of that time, until it once fails to use it. With more,
    both run side by side.
    """

    costly = True

    def __init__(self, recourse: Recourse, survey: Survey, search: LocalSearch, clock: Clock) -> None:
        self._enumeration, self._mip = (
            VertexEnumeration(recourse, survey, clock),
            MipAdversary(survey, search, clock),
        )
        self._model, self._clock = recourse.model, clock
        self._mip_has_lost = False
        self.name = self._mip.name

    def attack(self, x: Floats, goal: Goal) -> Attack:
        """Attack by the method that should end first."""
        deadline = time.monotonic() + goal.seconds
        self.name, walk = self._mip.name, self._enumeration.walk(x, goal, _MOST_VERTICES)
        if walk is None:
            return self._mip.attack(x, goal)
        attack = walk.advance(min(_HEAD_START, goal.seconds) / 5)
        before, tried = walk.remaining, walk.screen.tried
        if attack := attack or walk.advance(min(_HEAD_START, goal.seconds)):
            self.name = self._enumeration.name
            return attack
        # A tree's count falls in jumps, but it tries at most about two points for each vertex.
        done = max(1.0, before - walk.remaining, (walk.screen.tried - tried) / 2)
        needed = _HEAD_START * walk.remaining / done
        goal = replace(goal, known=walk.so_far().responses[0], seconds=deadline - time.monotonic())
        goal.on_bound(walk.so_far().bound)
        if needed > goal.seconds:
            return _joined(self._mip.attack(x, goal), walk.so_far())
        if self._clock.hooks.threads > 1:
            return self._side_by_side(x, goal, walk)
        if not self._mip_has_lost:
            attack = self._mip.attack(x, replace(goal, seconds=_MIP_SHARE * needed))
            if _settles(attack, goal):
                return attack
            self._mip_has_lost = True
            goal.on_bound(attack.bound)
        self.name = self._enumeration.name
        if needed < _PESSIMISM * self._clock.remaining():
            goal.on_course()
        while not (attack := walk.advance(10 * _SLICE)) and time.monotonic() < deadline:
            goal.on_bound(walk.so_far().bound)
        return attack or walk.so_far()

    def _side_by_side(self, x: Floats, goal: Goal, walk: Walk) -> Attack:
        """The MIP gets a thread, a clock and solvers of its own; only this thread talks to the caller."""
        over, bounds, deadline = Event(), [INF], time.monotonic() + goal.seconds
        clock = Clock(self._clock.remaining(), Hooks(cancelled=over.is_set))
        polytope = replace(self._enumeration.polytope)
        model = replace(self._model, uncertainty=polytope)
        mip = MipAdversary(Survey(model, polytope, clock), LocalSearch(Recourse(model, clock), []), clock)
        with ThreadPoolExecutor(1) as pool:
            rival = pool.submit(mip.attack, x, replace(goal, on_bound=bounds.append))
            try:
                while not (attack := walk.advance(_SLICE)) and time.monotonic() < deadline:
                    goal.on_bound(min(bounds[-1], walk.so_far().bound))
                    if rival.done() and not rival.exception() and _settles(rival.result(), goal):
                        return rival.result()
            finally:
                over.set()
        self.name = self._enumeration.name
        return attack or walk.so_far()


def _settles(attack: Attack, goal: Goal) -> bool:
    worst = attack.responses[0].value
    return worst > goal.beat or worst == INF or attack.bound - worst <= 2 * goal.tolerance


def _joined(first: Attack, second: Attack) -> Attack:
    return Attack(worst_first([*first.responses, *second.responses]), min(first.bound, second.bound))
