"""Whether any plan is feasible at every point of the set, and where a given one is not."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from recourse.core.errors import NumericalTrouble, Stop, Termination
from recourse.core.sparse import INF, Floats, assemble
from recourse.core.tolerances import PLAN_ROW
from recourse.cutting_plane import CuttingPlanes
from recourse.master.base import InfeasibleMaster
from recourse.master.extensive_form import add_first_stage_rows
from recourse.master.robust import Master
from recourse.model.first_stage import violated_first_stage_rows
from recourse.model.two_stage import TwoStageModel
from recourse.presolve.big_m import tightened
from recourse.run import Run
from recourse_schemas.requests import Options


def without_objective(model: TwoStageModel) -> TwoStageModel:
    """The same constraints, with an objective of zero."""
    return replace(
        model,
        unit=1.0,
        offset=0.0,
        cost=np.zeros(len(model.first)),
        uncertain_first_stage_cost=model.uncertain_first_stage_cost.combine(assemble([], [], [], (1, 1))),
        second_stage_cost=model.second_stage_cost.combine(assemble([], [], [], (1, 1))),
    )


def has_plan(run: Run) -> bool:
    """Whether the problem is feasible."""
    return refuting_scenarios(run, pointwise=False) is None


def refuting_scenarios(run: Run, pointwise: bool = True) -> list[Floats] | None:
    """Points of the set that no one plan can serve together; None if some plan serves all of the set.

    Unless `pointwise`, the first-stage rows enter through their robust counterpart, and give no points.
    """
    model = tightened(without_objective(run.model))
    inner = run.inner(model, Options())

    def unserved(x: Floats) -> list[Floats]:
        if pointwise and (points := violated_first_stage_rows(model, x, PLAN_ROW, run.clock)[1]):
            return points[:3]
        worst = inner.oracle.solve_exact(x, cutoff=0.5)[0]
        if inner.bounds.incumbent is not None:
            return []
        if worst.value < INF and not inner.oracle.is_exact:
            raise Stop("gap_remains", "No affine rule is feasible, and no scenarios show that no plan is.")
        return [worst.point]

    known = run.master.copies.points if run.master else []
    return refute(inner, [model.uncertainty.reference_point, *known], unserved, pointwise)


def refute(
    run: Run, points: list[Floats], unserved: Callable[[Floats], list[Floats]], pointwise: bool = True
) -> list[Floats] | None:
    """C&CG without an objective: add the points that each plan leaves `unserved`, starting with `points`.

    The master relaxes the problem, so once it is infeasible its scenarios prove that the problem is. They
    are returned. None means that some plan has left no point unserved.
    """
    master = Master(run.model, run.clock, with_first_stage_rows=not pointwise)

    def add(points: list[Floats]) -> Termination | None:
        known = len(master.copies.points)
        for point in points:
            run.clock.check()
            if master.add_scenario(point) and pointwise:
                add_first_stage_rows(master.program, run.model.first_stage_rows, point[None])
        if points and len(master.copies.points) == known:
            raise NumericalTrouble("The problem is on the edge of feasibility.")
        return None if points else Termination("optimal")

    add(points)
    try:
        CuttingPlanes(
            run.bounds, lambda: master.solve(run.bounds).x, unserved, lambda _, more: add(more)
        ).run()
    except InfeasibleMaster:
        return master.copies.points
    return None
