"""Tells an unbounded problem from a master that merely knows too few scenarios."""

from dataclasses import replace
from typing import NoReturn

import numpy as np

from recourse.core.biaffine import Forms
from recourse.core.errors import NumericalTrouble, Stop
from recourse.core.sparse import INF, Floats, assemble
from recourse.diagnostics.infeasibility import has_plan
from recourse.master.robust import Master
from recourse.model.two_stage import Columns, Model
from recourse.run import Run
from recourse.subproblem.solver import Recourse
from recourse_schemas.requests import Options

_DESCENT = 1e-8


def bounding_scenarios(run: Run) -> list[Floats]:
    """Scenarios that make the master bounded; or `Stop`, with `unbounded` or `infeasible`.

    A feasible problem is unbounded exactly when some direction of x lowers the objective at every point
    of the set. Those directions solve the same robust problem without its constants.
    """
    model = _directions(run.model)
    inner = run.inner(model, Options(rel_gap=0.0, abs_gap=_DESCENT * abs(model.unit)))
    # The floor is no true bound, so the master's value is kept apart from the proved descents.
    master, progress = inner.new_master(), inner.inner(model, inner.options).progress
    master.floor_alpha(-1 - float(np.abs(model.cost).sum()))
    master.add_scenario(model.uncertainty.anchor)
    if model.fixed_recourse and not _is_uncertain(model):
        master.solve(progress)
        return _no_optimum(run) if progress.lower < -_DESCENT else _points(master)
    if model.fixed_recourse and _response_is_unbounded(inner):
        _no_optimum(run)
    while True:
        proposal = master.solve(progress)
        if progress.lower >= -_DESCENT:
            return _points(master)
        # Any proved descent settles it, so only points that take most of the descent away matter.
        worst = inner.judge.prove(proposal.x, beat=-progress.lower / 2 + proposal.alpha)[0]
        if inner.progress.upper < -_DESCENT / 4:
            _no_optimum(run)
        if not master.add_scenario(worst.point):
            raise NumericalTrouble("It cannot be told whether the objective is unbounded.")


def _points(master: Master) -> list[Floats]:
    return [*master.copies.points, *master.tangents]


def _no_optimum(run: Run) -> NoReturn:
    raise Stop("unbounded" if has_plan(run) else "infeasible")


def _is_uncertain(model: Model) -> bool:
    return bool(model.risk.products.nnz or model.linking.need.products.nnz)


def _response_is_unbounded(run: Run) -> bool:
    recourse = Recourse(run.model, run.clock)
    recourse.fix(np.zeros(len(run.model.first)))
    return recourse.respond(run.model.uncertainty.anchor).value == -INF


def _directions(model: Model) -> Model:
    """The recession problem, with x in a unit box. With rational data, integrality does not matter to it."""

    def homogeneous(forms: Forms) -> Forms:
        return replace(forms, constant=np.zeros(len(forms)), shift=assemble([], [], [], forms.shift.shape))

    def cone(columns: Columns, size: float) -> Columns:
        lower, upper = np.where(columns.lower > -INF, 0.0, -size), np.where(columns.upper < INF, 0.0, size)
        return replace(columns, lower=lower, upper=upper, integer=np.zeros(len(columns), dtype=np.bool_))

    return replace(
        model,
        first=cone(model.first, 1.0),
        second=cone(model.second, INF),
        offset=0.0,
        risk=homogeneous(model.risk),
        static=replace(model.static, need=homogeneous(model.static.need)),
        linking=replace(model.linking, need=homogeneous(model.linking.need)),
    )
