"""Enumeration or the MIP, whichever has proved faster on this model."""

import time
from dataclasses import replace

from solver.adversaries.base import Attack, Goal
from solver.adversaries.enumeration import VertexEnumeration, try_points
from solver.adversaries.mip import MipAdversary
from solver.arrays import INF, Floats
from solver.recourse import Recourse

_MOST_VERTICES = 400_000
_QUICK_SECONDS = 0.15
_MIP_SHARE = 0.25


class Race:
    """Gives the MIP a share of the time that enumeration would take, until it once fails to use it."""

    costly = True

    def __init__(self, recourse: Recourse, enumeration: VertexEnumeration, mip: MipAdversary) -> None:
        self._recourse, self._enumeration, self._mip = recourse, enumeration, mip
        self._mip_has_lost = False
        self.name = mip.name

    def attack(self, x: Floats, goal: Goal) -> Attack:
        """Attack by the method that should end first."""
        vertices = self._enumeration.vertices(x, _MOST_VERTICES)
        needed = INF if vertices is None else self._predict(x, vertices)
        if vertices is None or needed > goal.seconds:
            self.name = self._mip.name
            return self._mip.attack(x, goal)
        if needed > _QUICK_SECONDS and not self._mip_has_lost:
            attack = self._mip.attack(x, replace(goal, seconds=_MIP_SHARE * needed))
            worst = attack.responses[0].value
            if worst > goal.beat or worst == INF or attack.bound - worst <= 2 * goal.tolerance:
                self.name = self._mip.name
                return attack
            self._mip_has_lost = True
        self.name = self._enumeration.name
        return try_points(self._recourse, x, vertices, replace(goal, seconds=INF))

    def _predict(self, x: Floats, vertices: Floats) -> float:
        sample = vertices[len(vertices) // 2 :][:16]
        self._recourse.fix(x)
        self._recourse.respond(sample[0])
        started = time.monotonic()
        for point in sample:
            self._recourse.respond(point)
        return (time.monotonic() - started) * len(vertices) / len(sample)
