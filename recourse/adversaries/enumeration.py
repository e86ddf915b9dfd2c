"""The adversary that tries every point that can be the worst (section 2.4.1)."""

from typing import Protocol, Self

import numpy as np

from recourse.adversaries.base import Adversary, SeparationLimits, SeparationResult, worst_first
from recourse.adversaries.bilinear.problem import BilinearProblemBuilder, harmful_parameters
from recourse.adversaries.budget_tree import ConvexTree
from recourse.adversaries.local_search import LocalSearch
from recourse.adversaries.screen import Screen
from recourse.core.clock import Clock
from recourse.core.effort import EnumerationEffort
from recourse.core.errors import NotApplicable
from recourse.core.sparse import INF, Floats
from recourse.model.two_stage import RecourseClass, TwoStageModel
from recourse.subproblem.solver import Subproblem, SubproblemSolution
from recourse.uncertainty.base import UncertaintySet
from recourse.uncertainty.budget import BudgetSet
from recourse.uncertainty.polytope import Polytope
from recourse.uncertainty.vertices import list_vertices


class Walk(Protocol):
    """An enumeration in progress, whose `screen` counts the points that it has tried."""

    screen: Screen

    @property
    def remaining(self) -> float:
        """About how many points are left."""

    def advance(self, seconds: float) -> SeparationResult | None:
        """Go on for a while. The result, if that settles the separation."""

    def so_far(self) -> SeparationResult:
        """The worst points found, and what is proved."""


class ListWalk:
    """Solves the second stage at each point of a list. It stops early once a point exceeds the cutoff."""

    def __init__(self, subproblem: Subproblem, points: Floats, x: Floats, limits: SeparationLimits) -> None:
        self._subproblem, self._points, self._limits = subproblem, points, limits
        self._worst: list[SubproblemSolution] = [limits.known] if limits.known else []
        self.screen = Screen(subproblem, x)
        self._at_once = (
            EnumerationEffort.LIST_AT_ONCE
            if len(points) > EnumerationEffort.TOO_FEW_FOR_A_TREE and self.screen.is_fast
            else EnumerationEffort.FEW
        )

    @property
    def remaining(self) -> float:
        """How many points are left."""
        return len(self._points)

    def advance(self, seconds: float) -> SeparationResult | None:
        """Try points for a while. The result, if that settles the separation."""
        deadline = self.screen.clock.busy() + seconds
        while True:
            batch, self._points = np.array(self._points[: self._at_once]), self._points[self._at_once :]
            known = self._worst[0].value if self._worst else -INF
            found = self.screen.above(batch, self.screen.bounds(batch), known)
            self._worst = worst_first([*self._worst, *found] or [self._subproblem.solve_at(batch[0])])
            if (
                not self.remaining
                or self._worst[0].value > self._limits.cutoff
                or self._worst[0].value == INF
            ):
                return self.so_far()
            if self.screen.clock.busy() > deadline:
                return None

    def so_far(self) -> SeparationResult:
        """The worst points found, with a bound once none is left."""
        return SeparationResult(self._worst, INF if self.remaining else self._worst[0].value)


class Enumeration(Adversary):
    """Tries the extreme points of the set. With fixed recourse F is convex, so one of them is the worst."""

    name = "enumeration"
    sets, covers, exact = (UncertaintySet,), RecourseClass.FIXED, True

    def __init__(self, subproblem: Subproblem, points: Floats) -> None:
        self._subproblem, self._points = subproblem, points
        self.costly = len(points) > EnumerationEffort.FEW

    @classmethod
    def build(cls, model: TwoStageModel, search: LocalSearch, clock: Clock) -> Self:
        """The adversary, if the set lists its extreme points."""
        if (points := model.uncertainty.extreme_points(EnumerationEffort.FEW, clock)) is None:
            raise NotApplicable(
                f"The enumeration adversary cannot list the vertices of {model.uncertainty.noun}. "
                "Leave `adversary` at auto."
            )
        return cls(Subproblem(model, clock), points)

    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """The worst points, and the worst value if every point was tried."""
        walk = ListWalk(self._subproblem, self._points, x, limits)
        return walk.advance(limits.seconds) or walk.so_far()


class VertexEnumeration(Adversary):
    """Tries a polytope's vertices, without those that bounds on the duals or convexity rule out."""

    name = "enumeration"
    sets, covers, exact = (Polytope,), RecourseClass.FIXED, True

    def __init__(self, subproblem: Subproblem, builder: BilinearProblemBuilder, clock: Clock) -> None:
        self._subproblem, self._builder, self._clock = subproblem, builder, clock
        self._lists: dict[int, tuple[tuple[bytes, bytes], Floats | None]] = {}  # The last of each length.

    @classmethod
    def build(cls, model: TwoStageModel, search: LocalSearch, clock: Clock) -> Self:
        """The adversary."""
        return cls(Subproblem(model, clock), BilinearProblemBuilder(model, clock), clock)

    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """The worst points, and the worst value if every vertex was tried."""
        walk = self.walk(x, limits, EnumerationEffort.MOST_VERTICES)
        if walk is None:
            raise NotApplicable(
                "The enumeration adversary cannot list this set's vertices: there are too many. "
                "Use the mip adversary, or leave `adversary` at auto."
            )
        return walk.advance(limits.seconds) or walk.so_far()

    def walk(self, x: Floats, limits: SeparationLimits, most: int) -> Walk | None:
        """Start an enumeration; None if that takes a list of more than `most` points."""
        problem = self._builder.of(x)
        polytope, screen = problem.polytope, Screen(self._subproblem, x, problem.duals)
        # Stretched moves bound well while the budget covers a small part of the parameters.
        if isinstance(polytope, BudgetSet) and 2 * polytope.whole <= len(set(polytope.move_parameter)):
            vertices = self._vertices(x, EnumerationEffort.TOO_FEW_FOR_A_TREE)
            if vertices is None and not screen.is_fast and self._cannot_stretch(x, polytope):
                vertices = self._vertices(x, most)
            if vertices is None:
                return ConvexTree(
                    screen,
                    polytope,
                    limits.known or self._subproblem.solve_at(polytope.reference_point),
                    limits,
                )
        else:
            vertices = self._vertices(x, most)
        return None if vertices is None else ListWalk(self._subproblem, vertices, x, limits)

    def _cannot_stretch(self, x: Floats, budget: BudgetSet) -> bool:
        """Whether a few sample moves, made twice over, all leave the second stage without a response."""
        self._subproblem.fix(x)
        points = np.zeros((3, budget.levels.shape[1]))
        for point, parameter, level in zip(points, budget.move_parameter, budget.move_level, strict=False):
            point[parameter] = 2 * level
        return all(self._subproblem.value(point) == INF for point in points)

    def _vertices(self, x: Floats, most: int) -> Floats | None:
        problem = self._builder.of(x)
        harmful = harmful_parameters(problem.polytope, problem.gradient_range())
        key = problem.polytope.levels.tobytes(), harmful.tobytes()
        if most not in self._lists or self._lists[most][0] != key:
            self._lists[most] = key, list_vertices(problem.polytope, harmful, most, self._clock)
        return self._lists[most][1]
