"""The adversary for uncertain costs with certain rows."""

from typing import Self

import numpy as np

from recourse.adversaries.base import Adversary, SeparationLimits, SeparationResult
from recourse.adversaries.general.cells import CellAdversary
from recourse.adversaries.general.responses import WorstSoFar, response_forms
from recourse.adversaries.local_search import LocalSearch
from recourse.core.clock import Clock
from recourse.core.effort import CostEffort
from recourse.core.sparse import INF, Floats, dense_row
from recourse.core.tolerances import LP
from recourse.model.two_stage import RecourseClass, TwoStageModel
from recourse.subproblem.solver import Subproblem
from recourse.uncertainty.base import UncertaintySet
from recourse.uncertainty.maximin import Maximin, Saddle, mixture_bound
from recourse.uncertainty.region import Region


def has_only_uncertain_costs(model: TwoStageModel) -> bool:
    """Whether the feasible responses are the same at every point of a convex set."""
    region = model.uncertainty.region
    is_convex = region is not None and not region.discrete.any()
    return is_convex and not model.has_uncertain_recourse and not model.recourse_lhs.bilinear.nnz


class ConcaveAdversary(Adversary):
    """F is the least of the responses' costs, each affine in the point, and so concave, integers or not.

    Kelley's method maximises it. Each response found is a cut, and the next point is drawn towards the worst
    so far, which saves many solves (Wentges 1997).
    """

    name = "concave"
    sets, covers, exact = (UncertaintySet,), RecourseClass.INTEGER | RecourseClass.UNCERTAIN_COST, True
    costly = False

    def __init__(self, subproblem: Subproblem, region: Region) -> None:
        self._subproblem, self._maximin = subproblem, Maximin(region, subproblem.clock)
        self._cells = CellAdversary(Subproblem(subproblem.model, subproblem.clock), region)
        self._last = subproblem.model.uncertainty.reference_point

    @classmethod
    def applies(cls, model: TwoStageModel) -> bool:
        """Whether the second stage has uncertain costs, and nothing else that is uncertain."""
        return RecourseClass.UNCERTAIN_COST in model.recourse_class and has_only_uncertain_costs(model)

    @classmethod
    def build(cls, model: TwoStageModel, search: LocalSearch, clock: Clock) -> Self:
        """The adversary."""
        assert model.uncertainty.region is not None
        return cls(Subproblem(model, clock), model.uncertainty.region)

    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """The worst points, and the greatest cost of the best mixture of responses."""
        model, worst = self._subproblem.model, WorstSoFar(self._subproblem, x)
        worst.start(limits)
        cost, bound = response_forms(model, x).some(np.zeros(1, dtype=np.intp)), INF
        cuts, point, is_smoothed = np.zeros((0, 1 + len(self._last))), self._last, False
        saddle = Saddle(point, INF, np.zeros(0))
        while bound > worst.enough and not worst.is_over:
            response = worst.try_point(point)
            if response.value == INF:
                break
            if response.decisions is None:
                return self._cells.separate(x, limits)  # An unbounded response gives no cut.
            constant, slope = cost.at_plan(response.decisions)
            cut = np.append(constant, dense_row(slope))
            is_deep = cut[0] + cut[1:] @ saddle.point < saddle.value - LP * (1 + abs(cut[0]))
            if not is_deep and not is_smoothed:
                break
            if is_deep:
                cuts = np.vstack([cuts, cut])
                saddle = self._maximin.solve(cuts[:, 0], cuts[:, 1:], saddle.point)
                bound = min(bound, mixture_bound(model.uncertainty, cuts[:, 0], cuts[:, 1:], saddle.weights))
                limits.on_bound(worst.result(bound).bound)
            is_smoothed, best = is_deep, worst.responses[0].point
            point = best + CostEffort.SMOOTHING * (saddle.point - best) if is_smoothed else saddle.point
        self._last = worst.responses[0].point
        return worst.result(bound)
