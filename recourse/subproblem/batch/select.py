"""Which way the second stage is computed over a sample."""

from dataclasses import replace

import numpy as np

from recourse.core.biaffine import BiaffineMap
from recourse.core.clock import Clock
from recourse.core.effort import BatchEffort
from recourse.core.sparse import INF, Floats, Ints
from recourse.model.blocks import Blocks, find_blocks
from recourse.model.two_stage import Columns, TwoStageModel
from recourse.presolve.far_limits import relaxations
from recourse.subproblem.batch.base import BatchSolution, BatchSolver
from recourse.subproblem.batch.bunching import Bunching
from recourse.subproblem.batch.closed_form import find_closed_form
from recourse.subproblem.batch.spot_check import SpotChecked
from recourse.subproblem.solver import Subproblem


def choose_batch_solver(model: TwoStageModel, clock: Clock) -> BatchSolver:
    """The fastest exact method. It meets far bounds only at the points where they matter."""
    relaxation = next(relaxations(model), None)
    if relaxation is None:
        return _fastest(model, clock)
    return WithinFarBounds(model, clock, relaxation.model.second)


def _fastest(model: TwoStageModel, clock: Clock) -> BatchSolver:
    """The closed form if there is one, else reused bases for a fixed LP, else a solve at each point."""
    if not model.fixed_recourse:
        return PointByPoint(model, clock)
    return _checked(
        model,
        clock,
        find_closed_form(model)
        or PartByPart(
            model, clock, find_blocks(model, with_parameters=False).merged(BatchEffort.MOST_BLOCKS), Bunching
        ),
    )


def _checked(model: TwoStageModel, clock: Clock, shortcut: BatchSolver) -> BatchSolver:
    return SpotChecked(model, clock, shortcut, PartByPart(model, clock, shortcut.parts, PointByPoint))


class WithinFarBounds:
    """A response that is best without the far bounds, and keeps to them, is best with them.

    An LP that has them may rest a variable on one at no cost, and lose the digits of all the others.
    """

    def __init__(self, model: TwoStageModel, clock: Clock, near: Columns) -> None:
        self._relaxed, y = _fastest(replace(model, second=near), clock), model.second
        self._lower = np.where(y.lower == near.lower, -INF, y.lower)[:, None]
        self._upper = np.where(y.upper == near.upper, INF, y.upper)[:, None]
        self.parts = self._relaxed.parts
        self._bounded = (
            _checked(model, clock, PartByPart(model, clock, self.parts, Bunching))
            if model.fixed_recourse
            else PointByPoint(model, clock)
        )

    def solve_batch(self, x: Floats, points: Floats, priced: bool = True) -> BatchSolution:
        """The best responses to the plan x."""
        solutions = self._relaxed.solve_batch(x, points, priced)
        outside = (solutions.decisions < self._lower) | (solutions.decisions > self._upper)
        redone = outside.any(axis=0) | solutions.unbounded
        if not redone.any():
            return solutions
        again = self._bounded.solve_batch(x, points[redone])
        whole = replace(solutions, misses=solutions.misses.copy())
        whole.decisions[:, redone], whole.misses[:, redone] = again.decisions, again.misses
        whole.unbounded[redone] = again.unbounded
        if priced:
            whole.duals[:, redone] = again.duals
        return whole


class PartByPart:
    """Solves independent parts apart: each has few bases, where the whole has their product."""

    def __init__(
        self, model: TwoStageModel, clock: Clock, parts: Blocks, method: "type[Bunching] | type[PointByPoint]"
    ) -> None:
        self._model, self._clock, self.parts, self._method = model, clock, parts, method
        self._members: list[tuple[Ints, Ints]] = []
        self.solvers: list[Bunching | PointByPoint] = []

    def _prepare(self) -> None:
        """Setting up many parts takes a while, so it waits for the first answer, which may be stopped."""
        for part in range(len(self.solvers), self.parts.count):
            self._clock.check()
            members = np.flatnonzero(self.parts.of_row == part), np.flatnonzero(self.parts.of_column == part)
            self.solvers.append(self._method(_restricted(self._model, *members), self._clock))
            self._members.append(members)

    def solve_batch(self, x: Floats, points: Floats, priced: bool = True) -> BatchSolution:
        """The best responses to the plan x."""
        self._prepare()
        whole = BatchSolution.blank(self._model, self.parts.count, len(points))
        for part, (rows, columns) in enumerate(self._members):
            solutions = self.solvers[part].solve_batch(x, points)
            whole.decisions[columns], whole.duals[rows] = solutions.decisions, solutions.duals
            whole.misses[part] = solutions.misses[0]
            whole.unbounded[solutions.unbounded] = True
        return whole


class PointByPoint:
    """Solves integer recourse, or recourse with uncertain coefficients, anew at each point."""

    def __init__(self, model: TwoStageModel, clock: Clock) -> None:
        self._model, self._subproblem = model, Subproblem(model, clock)
        self.parts = Blocks(1, *(np.zeros(n, np.intp) for n in (len(model.linking), len(model.second), 0)))

    def solve_batch(self, x: Floats, points: Floats, priced: bool = True) -> BatchSolution:
        """The best responses to the plan x."""
        solutions = BatchSolution.blank(self._model, 1, len(points))
        self._subproblem.fix(x)
        for s, point in enumerate(points):
            response = self._subproblem.solve_at(point)
            solutions.duals[:, s], solutions.misses[0, s] = response.duals, response.violation
            solutions.unbounded[s] = response.value == -INF
            if abs(response.value) < INF:
                solutions.decisions[:, s] = self._subproblem.decisions()
        return solutions


def _restricted(model: TwoStageModel, rows: Ints, columns: Ints) -> TwoStageModel:
    """The model with only this part of its fixed second stage."""
    y = model.second

    def narrowed(forms: BiaffineMap) -> BiaffineMap:
        return replace(forms, linear=forms.linear[:, columns])

    names = [y.names[j] for j in columns]
    return replace(
        model,
        second=Columns(names, y.lower[columns], y.upper[columns], y.integer[columns], y.scale[columns]),
        second_stage_cost=narrowed(model.second_stage_cost),
        linking=model.linking.some(rows),
        recourse_lhs=narrowed(model.recourse_lhs.some(rows)),
    )
