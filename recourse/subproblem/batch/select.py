"""Which way the second stage is computed over a sample."""

from dataclasses import replace

import numpy as np

from recourse.core.biaffine import Forms
from recourse.core.clock import Clock
from recourse.core.sparse import INF, Floats, Ints
from recourse.model.two_stage import Columns, Model
from recourse.presolve.far_limits import relaxations
from recourse.subproblem.batch.base import Answers, Parts, Responder, split
from recourse.subproblem.batch.bunching import Bases
from recourse.subproblem.batch.closed_form import find_rule
from recourse.subproblem.batch.spot_check import SpotChecked
from recourse.subproblem.solver import Recourse

_MOST_PARTS = 500


def choose_responder(model: Model, clock: Clock) -> Responder:
    """The fastest exact method. It meets far bounds only at the points where they matter."""
    relaxation = next(relaxations(model), None)
    if relaxation is None:
        return _fastest(model, clock)
    return WithinFarBounds(model, clock, relaxation.model.second)


def _fastest(model: Model, clock: Clock) -> Responder:
    """The closed form if there is one, else reused bases for a fixed LP, else a solve at each point."""
    if not model.fixed_recourse:
        return PointByPoint(model, clock)
    return _checked(
        model, clock, find_rule(model) or PartByPart(model, clock, split(model, _MOST_PARTS), Bases)
    )


def _checked(model: Model, clock: Clock, shortcut: Responder) -> Responder:
    return SpotChecked(model, clock, shortcut, PartByPart(model, clock, shortcut.parts, PointByPoint))


class WithinFarBounds:
    """A response that is best without the far bounds, and keeps to them, is best with them.

    An LP that has them may rest a variable on one at no cost, and lose the digits of all the others.
    """

    def __init__(self, model: Model, clock: Clock, near: Columns) -> None:
        self._relaxed, y = _fastest(replace(model, second=near), clock), model.second
        self._lower = np.where(y.lower == near.lower, -INF, y.lower)[:, None]
        self._upper = np.where(y.upper == near.upper, INF, y.upper)[:, None]
        self.parts = self._relaxed.parts
        self._bounded = (
            _checked(model, clock, PartByPart(model, clock, self.parts, Bases))
            if model.fixed_recourse
            else PointByPoint(model, clock)
        )

    def answer(self, x: Floats, points: Floats, priced: bool = True) -> Answers:
        """The best responses to the plan x."""
        answers = self._relaxed.answer(x, points, priced)
        outside = (answers.decisions < self._lower) | (answers.decisions > self._upper)
        redone = outside.any(axis=0) | answers.unbounded
        if not redone.any():
            return answers
        again = self._bounded.answer(x, points[redone])
        whole = replace(answers, misses=answers.misses.copy())
        whole.decisions[:, redone], whole.misses[:, redone] = again.decisions, again.misses
        whole.unbounded[redone] = again.unbounded
        if priced:
            whole.prices[:, redone] = again.prices
        return whole


class PartByPart:
    """Solves independent parts apart: each has few bases, where the whole has their product."""

    def __init__(
        self, model: Model, clock: Clock, parts: Parts, method: "type[Bases] | type[PointByPoint]"
    ) -> None:
        self._model, self._clock, self.parts, self._method = model, clock, parts, method
        self._members: list[tuple[Ints, Ints]] = []
        self.solvers: list[Bases | PointByPoint] = []

    def _prepare(self) -> None:
        """Setting up many parts takes a while, so it waits for the first answer, which may be stopped."""
        for part in range(len(self.solvers), self.parts.count):
            self._clock.check()
            members = np.flatnonzero(self.parts.of_row == part), np.flatnonzero(self.parts.of_column == part)
            self.solvers.append(self._method(_restricted(self._model, *members), self._clock))
            self._members.append(members)

    def answer(self, x: Floats, points: Floats, priced: bool = True) -> Answers:
        """The best responses to the plan x."""
        self._prepare()
        whole = Answers.blank(self._model, self.parts.count, len(points))
        for part, (rows, columns) in enumerate(self._members):
            answers = self.solvers[part].answer(x, points)
            whole.decisions[columns], whole.prices[rows] = answers.decisions, answers.prices
            whole.misses[part] = answers.misses[0]
            whole.unbounded[answers.unbounded] = True
        return whole


class PointByPoint:
    """Solves integer recourse, or recourse with uncertain coefficients, anew at each point."""

    def __init__(self, model: Model, clock: Clock) -> None:
        self._model, self._recourse = model, Recourse(model, clock)
        self.parts = Parts(1, np.zeros(len(model.linking), np.intp), np.zeros(len(model.second), np.intp))

    def answer(self, x: Floats, points: Floats, priced: bool = True) -> Answers:
        """The best responses to the plan x."""
        answers = Answers.blank(self._model, 1, len(points))
        self._recourse.fix(x)
        for s, point in enumerate(points):
            response = self._recourse.respond(point)
            answers.prices[:, s], answers.misses[0, s] = response.prices, response.violation
            answers.unbounded[s] = response.value == -INF
            if abs(response.value) < INF:
                answers.decisions[:, s] = self._recourse.decisions()
        return answers


def _restricted(model: Model, rows: Ints, columns: Ints) -> Model:
    """The model with only this part of its fixed second stage."""
    y = model.second

    def narrowed(forms: Forms) -> Forms:
        return replace(forms, linear=forms.linear[:, columns])

    names = [y.names[j] for j in columns]
    return replace(
        model,
        second=Columns(names, y.lower[columns], y.upper[columns], y.integer[columns], y.scale[columns]),
        late_cost=narrowed(model.late_cost),
        linking=model.linking.some(rows),
        reaction=narrowed(model.reaction.some(rows)),
    )
