"""Whether any plan is feasible at every point of the set, and where a given one is not."""

from dataclasses import replace

import numpy as np

from recourse.core.errors import NumericalTrouble, Stop
from recourse.core.sparse import INF, Floats, assemble
from recourse.master.robust import Master
from recourse.model.first_stage import violated_first_stage_rows
from recourse.model.two_stage import TwoStageModel
from recourse.presolve.big_m import tightened
from recourse.run import Run
from recourse.uncertainty.ellipsoid import Ellipsoid
from recourse_schemas.requests import Options


def without_objective(model: TwoStageModel) -> TwoStageModel:
    """The same constraints, with every plan worth zero."""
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

    Unless `pointwise`, the static rows enter through their robust counterpart, and give no points.
    """
    model = tightened(without_objective(run.model))
    inner = run.inner(model, Options())
    master = Master(model, run.clock, with_first_stage_rows=not pointwise)
    points = [model.uncertainty.reference_point, *(run.master.copies.points if run.master else [])]
    while True:
        known = len(master.copies.points)
        for point in points:
            run.clock.check()
            master.add_scenario(point)
            if pointwise:
                master.add_first_stage_rows_at(point)
        if len(master.copies.points) == known:
            raise NumericalTrouble("The problem is on the edge of feasibility.")
        try:
            x = master.solve(inner.bounds).x
        except Stop as stop:
            if stop.status != "infeasible":
                raise
            return master.copies.points
        points = violated_first_stage_rows(model, x, 2e-7, run.clock)[1][:3] if pointwise else []
        if not points:
            worst = inner.oracle.solve_exact(x, cutoff=0.5)[0]
            if inner.bounds.incumbent is not None:
                return None
            if worst.value < INF and isinstance(model.uncertainty, Ellipsoid):
                raise Stop(
                    "gap_remains", "No affine rule is feasible, and no scenarios show that no plan is."
                )
            points = [worst.point]
