"""The inexact adversary: for `affine`, and for uncertain recourse over an ellipsoid."""

from typing import Self

import numpy as np

from recourse.adversaries.base import Adversary, SeparationLimits, SeparationResult
from recourse.adversaries.local_search import LocalSearch
from recourse.core.clock import Clock
from recourse.core.sparse import INF, Floats
from recourse.decision_rules.refinement import RuleRefinement
from recourse.model.two_stage import RecourseClass, TwoStageModel
from recourse.presolve.fixing import fix_variables
from recourse.subproblem.switched_off import moderated
from recourse.uncertainty.ellipsoid import Ellipsoid
from recourse.uncertainty.polytope import Polytope


class DecisionRuleAdversary(Adversary):
    """Searches for a bad point, and bounds the worst by the best affine rule. The two need not meet."""

    name = "affine"
    sets, covers, exact = (Polytope, Ellipsoid), RecourseClass.FIXED, False

    def __init__(self, model: TwoStageModel, search: LocalSearch, clock: Clock) -> None:
        self._model, self._search, self._clock = model, search, clock

    @classmethod
    def build(cls, model: TwoStageModel, search: LocalSearch, clock: Clock) -> Self:
        """The adversary."""
        return cls(model, search, clock)

    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """The worst point found, and the worst cost of the best rule that the time allows."""
        worst = limits.known or self._search.run(x, limits.cutoff)[0]
        deadline = self._clock.busy() + limits.seconds
        model = moderated(self._model, x, self._clock)
        refinement = RuleRefinement(fix_variables(model, np.ones(len(x), dtype=np.bool_), x), self._clock)
        bound = INF
        while (
            not refinement.is_spent
            and bound > worst.value + limits.tolerance
            and self._clock.busy() < deadline
        ):
            if rule := refinement.refine(self._model.certain_cost(x) + worst.value):
                bound = min(bound, rule.alpha)
                limits.on_bound(bound)
        return SeparationResult([worst], bound)
