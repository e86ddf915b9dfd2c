"""The inexact adversary: for `affine`, and for uncertain recourse over an ellipsoid."""

import time

import numpy as np

from recourse.adversaries.base import Attack, Goal
from recourse.adversaries.local_search import LocalSearch
from recourse.core.clock import Clock
from recourse.core.sparse import INF, Floats
from recourse.decision_rules.refinement import Ladder
from recourse.model.two_stage import Model
from recourse.presolve.fixing import hold
from recourse.subproblem.switched_off import moderated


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
