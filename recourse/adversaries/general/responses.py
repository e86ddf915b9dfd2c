"""What one response to a plan costs, and where it is feasible, as functions of the point."""

from dataclasses import replace

import numpy as np

from recourse.adversaries.base import SeparationLimits, SeparationResult, worst_first
from recourse.backends.base import Effort
from recourse.core.biaffine import BiaffineMap
from recourse.core.propagation import Box
from recourse.core.sparse import INF, Floats, as_sparse, interval_product
from recourse.core.tolerances import FEASIBILITY, LEAST_GAP, LP, SAME_VALUE
from recourse.model.two_stage import TwoStageModel, one_sided
from recourse.subproblem.solver import Subproblem, SubproblemSolution


def response_forms(model: TwoStageModel, x: Floats) -> BiaffineMap:
    """Forms in (y, u) for this plan. The first is F's objective, and all the others must be <= 0."""
    rhs, jacobian = model.linking.rhs.at_plan(x)
    lhs = model.recourse_lhs
    misses = replace(lhs, constant=rhs, linear=-lhs.linear, parametric=jacobian, bilinear=-lhs.bilinear)
    cost = replace(model.second_stage_cost, parametric=as_sparse(model.cost_slope(x)))
    return cost.followed_by(one_sided(replace(model.linking, rhs=misses))[0])


def costs_at(forms: BiaffineMap, y: Floats, points: Floats, extent: Box) -> Floats:
    """The cost of one response at each point within the extent, or +inf where it misses a row.

    Any feasible response bounds F from above.
    """
    constant, slopes = forms.at_plan(y)
    least, most = (constant + end for end in interval_product(slopes, *extent))
    if (least[1:] > FEASIBILITY).any():
        return np.full(len(points), INF)
    at_risk = np.append(0, 1 + np.flatnonzero(most[1:] > LP))
    values = constant[at_risk] + points @ slopes[at_risk].toarray().T
    return np.where((values[:, 1:] <= LP).all(axis=1), values[:, 0], INF)


class WorstSoFar:
    """The worst responses to one plan, and the value up to which the rest of the set is of no interest."""

    def __init__(self, subproblem: Subproblem, x: Floats) -> None:
        self.subproblem, self.x, self.limits = subproblem, x, SeparationLimits()
        self.responses: list[SubproblemSolution] = []
        self._deadline = INF
        subproblem.fix(x)

    def start(self, limits: SeparationLimits) -> None:
        """Begin a separation, or take one up again."""
        self.limits, self._deadline = limits, self.subproblem.clock.busy() + limits.seconds
        if limits.known:
            self._note(limits.known)

    @property
    def value(self) -> float:
        """The worst value."""
        return self.responses[0].value if self.responses else -INF

    @property
    def enough(self) -> float:
        """A part of the set with this bound needs no closer look."""
        value = self.value
        return (
            value + max(self.limits.tolerance, SAME_VALUE * abs(value), LEAST_GAP) if value > -INF else value
        )

    @property
    def seconds_left(self) -> float:
        """The time that the separation still has."""
        return self._deadline - self.subproblem.clock.busy()

    @property
    def is_over(self) -> bool:
        """Whether the separation may end without a proof."""
        self.subproblem.clock.check()
        is_beaten = self.value > self.limits.cutoff or self.value == INF
        return bool(self.responses) and (is_beaten or self.seconds_left < 0)

    def try_point(self, point: Floats, seconds: float = INF) -> SubproblemSolution:
        """The best response at a point. A MIP may end once it is cheap `enough`, or past the cutoff."""
        enough = self.enough if self.value < INF else -INF
        effort = Effort(seconds=seconds, good_enough=enough, bad_enough=self.limits.cutoff)
        response = self.subproblem.solve_at(point, effort)
        self._note(response.witness)
        return response

    def _note(self, response: SubproblemSolution) -> None:
        ranked = reversed(worst_first([*self.responses, response]))
        self.responses = worst_first({one.point.tobytes(): one for one in ranked}.values())

    def result(self, bound: float) -> SeparationResult:
        """The answer, given a bound on all points but those in `responses`."""
        return SeparationResult(self.responses, max(bound, self.value))
