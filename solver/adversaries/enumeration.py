"""The adversary that tries every point that can be the worst (section 2.4.1)."""

import time

import numpy as np

from solver.adversaries.base import Attack, Goal, worst_first
from solver.adversaries.survey import Survey, harmful_parameters
from solver.arrays import INF, Floats
from solver.control import Clock
from solver.errors import NotApplicable
from solver.recourse import Recourse, Response
from solver.sets.vertices import list_vertices

FEW = 48
"""So few points are tried without a local search first."""
MOST_VERTICES = 3_000_000


class Enumeration:
    """Tries a fixed list of points."""

    name = "enumeration"

    def __init__(self, recourse: Recourse, points: Floats) -> None:
        self._recourse, self._points = recourse, points
        self.costly = len(points) > FEW and recourse.model.fixed_recourse

    def attack(self, x: Floats, goal: Goal) -> Attack:
        """The worst points, and the worst value if every point was tried."""
        return try_points(self._recourse, x, self._points, goal)


class VertexEnumeration:
    """Tries a polytope's vertices, without those that the plan's prices rule out."""

    name = "enumeration"
    costly = True

    def __init__(self, recourse: Recourse, survey: Survey, clock: Clock) -> None:
        self._recourse, self._survey, self._clock = recourse, survey, clock
        self._last: tuple[tuple[bytes, bytes, int], Floats | None] | None = None

    def vertices(self, x: Floats, most: int = MOST_VERTICES) -> Floats | None:
        """The points that matter for this plan, or None if there are more than `most`."""
        problem = self._survey.of(x)
        harmful = harmful_parameters(problem.polytope, problem.gain_range())
        key = problem.polytope.levels.tobytes(), harmful.tobytes(), most
        if self._last is None or self._last[0] != key:
            self._last = key, list_vertices(problem.polytope, harmful, most, self._clock)
        return self._last[1]

    def attack(self, x: Floats, goal: Goal) -> Attack:
        """The worst points, and the worst value if every vertex was tried."""
        vertices = self.vertices(x)
        if vertices is None:
            raise NotApplicable(
                "The enumeration adversary cannot list this set's vertices: there are too many. "
                "Use the mip adversary, or leave `adversary` at auto."
            )
        return try_points(self._recourse, x, vertices, goal)


def try_points(recourse: Recourse, x: Floats, points: Floats, goal: Goal) -> Attack:
    """Solve the second stage at each point. A long list is left once some points beat the goal."""
    deadline = time.monotonic() + goal.seconds
    recourse.fix(x)
    worst: list[Response] = []
    for start in range(0, len(points), FEW):
        if worst and (worst[0].value > goal.beat or worst[0].value == INF or time.monotonic() > deadline):
            return Attack(worst, INF)
        worst = worst_first([*worst, *map(recourse.respond, np.array(points[start : start + FEW]))])
    return Attack(worst, worst[0].value)
