"""The adversaries over an ellipsoid."""

import time

import numpy as np

from solver.adversaries.base import Attack, Goal
from solver.adversaries.search import LocalSearch
from solver.arrays import INF, Floats
from solver.control import Clock
from solver.model import Model
from solver.presolve import hold
from solver.recourse import Recourse
from solver.rules.ladder import Ladder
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

    def __init__(self, model: Model, search: LocalSearch, clock: Clock) -> None:
        self._model, self._search, self._clock = model, search, clock

    def attack(self, x: Floats, goal: Goal) -> Attack:
        """The worst point found, and the worst cost of the best rule that the time allows."""
        worst, deadline = goal.known or self._search.run(x, goal.beat)[0], time.monotonic() + goal.seconds
        model = moderated(self._model, x, self._clock)
        ladder = Ladder(hold(model, np.ones(len(x), dtype=np.bool_), x), self._clock)
        bound = INF
        while not ladder.is_spent and bound > worst.value + goal.tolerance and time.monotonic() < deadline:
            if rule := ladder.climb(self._model.sure_cost(x) + worst.value):
                bound = min(bound, rule.alpha)
                goal.on_bound(bound)
        return Attack([worst], bound)
