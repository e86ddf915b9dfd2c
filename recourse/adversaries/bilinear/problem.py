"""The adversary's problem for one plan, as a bilinear program (Theorem 4.1).

Q is the maximum of its LP dual, whose constraints do not depend on the point. So the worst case is one
maximum over the duals and the set together.
"""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from recourse.adversaries.bilinear.dual_bounds import DualBounds
from recourse.core.clock import Clock
from recourse.core.propagation import Box
from recourse.core.sparse import Floats, Mask, Sparse, interval_product, transpose
from recourse.model.two_stage import TwoStageModel
from recourse.subproblem.dual import dualise
from recourse.subproblem.switched_off import moderated
from recourse.uncertainty.polytope import Polytope


@dataclass(frozen=True)
class BilinearProblem:
    """max over p and u of `constant + rhs'p + u'(gradient @ p + cost_slope)`.

    p lies in the box `duals`, with `matrix @ p <= cost`, and u in the polytope.
    """

    matrix: Sparse
    cost: Floats
    duals: Box
    constant: float
    rhs: Floats
    gradient: Sparse
    cost_slope: Floats
    polytope: Polytope

    def gradient_range(self) -> Box:
        """Bounds on the objective's derivative in each parameter."""
        least, most = interval_product(self.gradient, *self.duals)
        return least + self.cost_slope, most + self.cost_slope


def _harmless(polytope: Polytope, gradient: Box) -> Mask:
    harmless: Mask = np.where(polytope.levels > 0, gradient[1] <= 0, gradient[0] >= 0)
    return harmless


def without_harmless_moves(polytope: Polytope, gradient: Box) -> Polytope:
    """Where the gradient has a known sign, a parameter need only move that way."""
    return polytope.without(_harmless(polytope, gradient) & polytope.optional)


def harmful_parameters(polytope: Polytope, gradient: Box) -> Mask:
    """The parameters of which no move can lower the objective."""
    never_helps = np.where(polytope.levels > 0, gradient[0] >= 0, gradient[1] <= 0)
    return np.asarray((never_helps | (polytope.levels == 0)).all(axis=0))


class BilinearProblemBuilder:
    """States the adversary's problem, plan by plan."""

    def __init__(self, model: TwoStageModel, clock: Clock) -> None:
        polytope = cast(Polytope, model.uncertainty)
        self.dual, self._model, self.polytope = dualise(model), model, polytope
        self._bounds, self._clock = DualBounds(self.dual, polytope, clock), clock
        self._last: tuple[Floats, BilinearProblem] | None = None

    def of(self, x: Floats) -> BilinearProblem:
        """The problem for this plan."""
        if self._last is None or self._last[0] is not x:
            self._last = x, self._state(x)
        return self._last[1]

    def pieces(self, x: Floats) -> list[BilinearProblem]:
        """Problems with tighter bounds on the duals, of which the greatest optimum is the worst case."""
        whole = self.of(x)
        boxes = self._bounds.cover(whole.rhs, transpose(whole.gradient), whole.duals)
        return [replace(whole, duals=box) for box in boxes]

    def _state(self, x: Floats) -> BilinearProblem:
        dual = self.dual
        model = moderated(self._model, x, self._clock)
        rhs, jacobian = (dual if model is self._model else dualise(model)).rhs.at_plan(x)
        cost_slope = self._model.cost_slope(x)
        duals, gradient = self._bounds.bound(rhs, jacobian), transpose(jacobian)
        whole = BilinearProblem(
            dual.matrix, dual.cost, duals, dual.constant, rhs, gradient, cost_slope, self.polytope
        )
        return replace(whole, polytope=without_harmless_moves(self.polytope, whole.gradient_range()))
