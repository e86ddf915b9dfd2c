"""The adversary's problem for one plan, reduced by what the prices' bounds show."""

from dataclasses import dataclass, replace

import numpy as np

from recourse.adversaries.bilinear.dual_bounds import PriceBounds
from recourse.core.clock import Clock
from recourse.core.propagation import Box
from recourse.core.sparse import Floats, Mask, Sparse, interval_product, transpose
from recourse.model.two_stage import Model
from recourse.subproblem.dual import dualise
from recourse.subproblem.switched_off import moderated
from recourse.uncertainty.polytope import Polytope


@dataclass(frozen=True)
class Bilinear:
    """max over p and u of `constant + need'p + u'(gains @ p + risk)`.

    p lies in the box `prices`, with `matrix @ p <= cost`, and u in the polytope.
    """

    matrix: Sparse
    cost: Floats
    prices: Box
    constant: float
    need: Floats
    gains: Sparse
    risk: Floats
    polytope: Polytope

    def gain_range(self) -> Box:
        """Bounds on the objective's derivative in each parameter."""
        least, most = interval_product(self.gains, *self.prices)
        return least + self.risk, most + self.risk


def _harmless(polytope: Polytope, gains: Box) -> Mask:
    harmless: Mask = np.where(polytope.levels > 0, gains[1] <= 0, gains[0] >= 0)
    return harmless


def without_harmless_moves(polytope: Polytope, gains: Box) -> Polytope:
    """A gain of known sign fixes a parameter's direction."""
    return polytope.without(_harmless(polytope, gains) & polytope.optional)


def harmful_parameters(polytope: Polytope, gains: Box) -> Mask:
    """The parameters of which no move can lower the objective."""
    never_helps = np.where(polytope.levels > 0, gains[0] >= 0, gains[1] <= 0)
    return np.asarray((never_helps | (polytope.levels == 0)).all(axis=0))


class Survey:
    """States the adversary's problem, plan by plan."""

    def __init__(self, model: Model, polytope: Polytope, clock: Clock) -> None:
        self.dual, self._model, self.polytope = dualise(model), model, polytope
        self._bounds, self._clock = PriceBounds(self.dual, polytope, clock), clock
        self._last: tuple[Floats, Bilinear] | None = None

    def of(self, x: Floats) -> Bilinear:
        """The problem for this plan."""
        if self._last is None or self._last[0] is not x:
            self._last = x, self._state(x)
        return self._last[1]

    def pieces(self, x: Floats) -> list[Bilinear]:
        """Problems with tighter prices, of which the greatest optimum is the worst case."""
        whole = self.of(x)
        boxes = self._bounds.cover(whole.need, transpose(whole.gains), whole.prices)
        return [replace(whole, prices=box) for box in boxes]

    def _state(self, x: Floats) -> Bilinear:
        dual = self.dual
        model = moderated(self._model, x, self._clock)
        need, shift = (dual if model is self._model else dualise(model)).need.at_plan(x)
        risk = np.ravel(self._model.risk.at_plan(x)[1].toarray())
        prices, gains = self._bounds.bound(need, shift), transpose(shift)
        whole = Bilinear(dual.matrix, dual.cost, prices, dual.constant, need, gains, risk, self.polytope)
        return replace(whole, polytope=without_harmless_moves(self.polytope, whole.gain_range()))
