"""Tells an unbounded problem from a master that merely knows too few scenarios."""

from dataclasses import replace

import numpy as np

from recourse.core.biaffine import BiaffineMap
from recourse.core.errors import NumericalTrouble, Termination
from recourse.core.sparse import INF, assemble
from recourse.core.tolerances import DESCENT
from recourse.cutting_plane import CuttingPlanes
from recourse.diagnostics.infeasibility import has_plan
from recourse.master.robust import MasterSolution
from recourse.model.two_stage import Columns, TwoStageModel
from recourse.run import Run
from recourse.subproblem.solver import Subproblem, SubproblemSolution
from recourse_schemas.requests import Options


def bound_the_master(run: Run) -> Termination | None:
    """Give the run `initial_scenarios` that make its master bounded; or end it, `unbounded` or `infeasible`.

    A feasible problem is unbounded exactly when some direction of x lowers the objective at every point
    of the set. Those directions solve the same robust problem without its constants, which C&CG solves.
    """
    model = _directions(run.model)
    inner = run.inner(model, Options(rel_gap=0.0, abs_gap=DESCENT * abs(model.unit)))
    # The floor is no true bound, so the master's value is kept apart from the proved descents.
    master, bounds = inner.new_master(), inner.inner(model, inner.options).bounds
    master.floor_alpha(-1 - float(np.abs(model.cost).sum()))
    master.add_scenario(model.uncertainty.reference_point)
    # Then the second stage has the same rays at every point, so one scenario stands for all.
    is_certain = model.fixed_recourse and not (
        model.uncertain_first_stage_cost.bilinear.nnz or model.linking.rhs.bilinear.nnz
    )

    def separate(ray: MasterSolution) -> SubproblemSolution | None:
        if is_certain or bounds.lower >= -DESCENT:
            return None
        # Any proved descent settles it, so only points that take most of the descent away matter.
        return inner.oracle.solve_exact(ray.x, cutoff=ray.alpha - bounds.lower / 2)[0]

    def refine(ray: MasterSolution, worst: SubproblemSolution | None) -> Termination | None:
        if bounds.lower >= -DESCENT:
            return Termination("optimal")
        if worst is None or inner.bounds.upper < -DESCENT / 4:
            return Termination("unbounded")
        if not master.add_scenario(worst.point):
            raise NumericalTrouble("It cannot be told whether the objective is unbounded.")
        return None

    loop = CuttingPlanes(bounds, lambda: master.solve(bounds), separate, refine)
    has_ray = model.fixed_recourse and not is_certain and _response_is_unbounded(inner)
    if has_ray or loop.run().status == "unbounded":
        return Termination("unbounded" if has_plan(run) else "infeasible")
    run.initial_scenarios = [*master.copies.points, *master.tangents]
    return None


def _response_is_unbounded(run: Run) -> bool:
    subproblem = Subproblem(run.model, run.clock)
    subproblem.fix(np.zeros(len(run.model.first)))
    return subproblem.solve_at(run.model.uncertainty.reference_point).value == -INF


def _directions(model: TwoStageModel) -> TwoStageModel:
    """The recession problem, with x in a unit box. With rational data, integrality does not matter to it."""

    def homogeneous(forms: BiaffineMap) -> BiaffineMap:
        return replace(
            forms, constant=np.zeros(len(forms)), parametric=assemble([], [], [], forms.parametric.shape)
        )

    def cone(columns: Columns, size: float) -> Columns:
        lower, upper = np.where(columns.lower > -INF, 0.0, -size), np.where(columns.upper < INF, 0.0, size)
        return replace(columns, lower=lower, upper=upper, integer=np.zeros(len(columns), dtype=np.bool_))

    return replace(
        model,
        first=cone(model.first, 1.0),
        second=cone(model.second, INF),
        offset=0.0,
        uncertain_first_stage_cost=homogeneous(model.uncertain_first_stage_cost),
        first_stage_rows=replace(model.first_stage_rows, rhs=homogeneous(model.first_stage_rows.rhs)),
        linking=replace(model.linking, rhs=homogeneous(model.linking.rhs)),
    )
