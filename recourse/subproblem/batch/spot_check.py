"""Holds a shortcut for the second stage to the plain LP, at a few points as it runs."""

import numpy as np

from recourse.core.bounds import exceeds
from recourse.core.clock import Clock
from recourse.core.sparse import INF, Floats
from recourse.model.two_stage import Model
from recourse.subproblem.batch.base import Answers, Responder, at_points
from recourse.subproblem.solver import Recourse

_POINTS_BETWEEN_PLANS = 500
_GROWTH = 8


class SpotChecked:
    """Answers by the shortcut until the LP contradicts it, and from that chunk on by the `fallback`.

    The first chunk is checked, then ever fewer, and the first of each plan unless the sample is tiny. The
    fallback must have the shortcut's parts.
    """

    def __init__(self, model: Model, clock: Clock, shortcut: Responder, fallback: Responder) -> None:
        self._model, self._recourse, self._fallback = model, Recourse(model, clock), fallback
        self.method, self.parts, self._is_shortcut = shortcut, shortcut.parts, True
        self._answered = self._checked_at = 0
        self._plan: Floats | None = None

    def answer(self, x: Floats, points: Floats, priced: bool = True) -> Answers:
        """The best responses to the plan x."""
        answers, before = self.method.answer(x, points, priced), self._answered
        self._answered += len(points)
        is_new = x is not self._plan and before - self._checked_at >= _POINTS_BETWEEN_PLANS
        if self._is_shortcut and (is_new or before >= _GROWTH * self._checked_at):
            self._plan, self._checked_at = x, before or len(points)
            if not self._agrees(x, points, answers, priced):
                self.method, self._is_shortcut = self._fallback, False
                return self.method.answer(x, points, priced)
        return answers

    def _agrees(self, x: Floats, points: Floats, answers: Answers, priced: bool) -> bool:
        """Compare where the rows need least and most, and at the cheapest and the dearest response."""
        model, need = self._model, at_points(self._model.linking.need, x, points)
        costs = np.where(answers.unbounded, -INF, model.recourse_cost @ answers.decisions)
        costs[answers.misses.any(axis=0)] = INF
        total = need.sum(axis=0)
        chosen = np.unique([costs.argmin(), costs.argmax(), total.argmin(), total.argmax()])
        self._recourse.fix(x)
        for s in chosen:
            plain = self._recourse.respond(points[s]).value
            claimed = costs[s] + self._recourse.risk @ points[s]
            if exceeds(plain, claimed) or exceeds(claimed, plain):
                return False
        # Prices need not be unique, but each set of them must give a plane under the cost at all points.
        served = np.isfinite(costs)
        for s in chosen[served[chosen]] if priced else ():
            plane = costs[s] + answers.prices[:, s] @ (need[:, served] - need[:, [s]])
            worst = int(np.argmax(plane - costs[served]))
            if exceeds(plane[worst], costs[served][worst]):
                return False
        return True
