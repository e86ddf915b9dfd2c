"""Which way the second stage is computed over a sample."""

from dataclasses import replace

import numpy as np

from solver.arrays import INF, Floats, Ints
from solver.control import Clock
from solver.forms import Forms
from solver.model import Columns, Model, Rows
from solver.recourse import Recourse
from solver.studies.answers import Answers, Parts, Responder, some_forms, split
from solver.studies.bases import Bases
from solver.studies.rule import find_rule

_MOST_PARTS = 500


def choose_responder(model: Model, clock: Clock) -> Responder:
    """The closed form if there is one, else reused bases for a fixed LP, else a solve at each point."""
    return find_rule(model) or (PartByPart if model.fixed_recourse else PointByPoint)(model, clock)


class PartByPart:
    """Solves independent parts apart: each has few bases, where the whole has their product."""

    def __init__(self, model: Model, clock: Clock) -> None:
        self._model, self.parts = model, split(model, _MOST_PARTS)
        self._members = [
            (np.flatnonzero(self.parts.of_row == part), np.flatnonzero(self.parts.of_column == part))
            for part in range(self.parts.count)
        ]
        self.solvers = [Bases(_restricted(model, *members), clock) for members in self._members]

    def answer(self, x: Floats, points: Floats, priced: bool = True) -> Answers:
        """The best responses to the plan x."""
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
    y, linking = model.second, model.linking

    def narrowed(forms: Forms) -> Forms:
        return replace(forms, linear=forms.linear[:, columns])

    names = [y.names[j] for j in columns]
    return replace(
        model,
        second=Columns(names, y.lower[columns], y.upper[columns], y.integer[columns], y.scale[columns]),
        late_cost=narrowed(model.late_cost),
        linking=Rows([linking.names[i] for i in rows], some_forms(linking.need, rows), linking.equal[rows]),
        reaction=narrowed(some_forms(model.reaction, rows)),
    )
