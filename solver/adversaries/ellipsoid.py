"""The adversaries over an ellipsoid."""

from solver.adversaries.base import Attack, Goal
from solver.adversaries.search import LocalSearch
from solver.arrays import INF, Floats
from solver.control import Clock
from solver.model import Model
from solver.recourse import Recourse
from solver.rules.over_ellipsoid import best_ellipsoid_rule
from solver.sets.ellipsoid import Ellipsoid
from solver.switched_off import moderated


class LinearWorstCase:
    """Exact where no linking row is uncertain: the objective is then linear in the parameters."""

    name = "closed_form"
    costly = False

    def __init__(self, recourse: Recourse) -> None:
        self._recourse = recourse

    def attack(self, x: Floats, goal: Goal) -> Attack:
        """The point furthest along the objective's gradient."""
        self._recourse.fix(x)
        worst = self._recourse.respond(self._recourse.model.uncertainty.maximise(self._recourse.risk))
        return Attack([worst], worst.value)


class RuleBound:
    """Searches for a bad point, and bounds the worst by the best affine rule. The two need not meet."""

    name = "affine"
    costly = True

    def __init__(self, model: Model, ellipsoid: Ellipsoid, search: LocalSearch, clock: Clock) -> None:
        self._model, self._ellipsoid, self._search, self._clock = model, ellipsoid, search, clock

    def attack(self, x: Floats, goal: Goal) -> Attack:
        """The worst point found, and the rule's worst cost."""
        worst = goal.known or self._search.run(x, goal.beat)[0]
        rule = best_ellipsoid_rule(
            moderated(self._model, x, self._clock), self._ellipsoid, self._clock, plan=x
        )
        return Attack([worst], rule.alpha if rule else INF)
