"""Why no policy is feasible: a few constraints, bounds and paths that already cannot all hold."""

import time
from contextlib import suppress

import numpy as np

from recourse.backends.base import Effort
from recourse.core.clock import Clock
from recourse.core.effort import Reporting
from recourse.core.errors import NumericalTrouble, Stop
from recourse.core.sparse import INF, Floats, Mask
from recourse.diagnostics.iis import _shrink as shrink
from recourse.multistage.model import StagedModel
from recourse.multistage.tree import Tree, TreeProgram
from recourse_schemas.results.solve import Conflict


def find_conflict(model: StagedModel, paths: list[Floats], clock: Clock) -> Conflict:
    """Shrink an infeasible tree of paths by a deletion filter. What is left is always a conflict."""
    columns, deadline = model.columns, time.monotonic() + Reporting.CONFLICT_SECONDS
    kept, rows, bounds = (np.ones(len(part), dtype=np.bool_) for part in (paths, model.names, columns))

    def on_kept_paths() -> _Switched:
        return _Switched(model, [paths[i] for i in np.flatnonzero(kept)], clock)

    with suppress(Stop):
        shrink(
            kept,
            lambda: (
                bool(kept.any()) and time.monotonic() < deadline and on_kept_paths().infeasible(rows, bounds)
            ),
        )
        program = on_kept_paths()
        for part in (rows, bounds):
            shrink(part, lambda: time.monotonic() < deadline and program.infeasible(rows, bounds))
    is_bounded = (columns.lower > -INF) | (columns.upper < INF)
    return Conflict(
        constraints=[model.names[i] for i in np.flatnonzero(rows)],
        bounds=[columns.names[j] for j in np.flatnonzero(bounds & is_bounded)],
        scenarios=[model.flat.point_by_name(model.point(paths[i])) for i in np.flatnonzero(kept)],
    )


class _Switched(TreeProgram):
    """The LP of some paths, with a switch on each constraint and on each variable's bounds."""

    def __init__(self, model: StagedModel, paths: list[Floats], clock: Clock) -> None:
        super().__init__(model, Tree(model, paths), clock)
        self.program.set_costs(np.arange(self.program.width), 0.0)
        self._bounds, self._sides = np.split(
            np.array(self.program.export()[2:]), [self.program.width], axis=1
        )

    def infeasible(self, constraints: Mask, variables: Mask) -> bool:
        program, free = self.program, [[-INF], [INF]]
        rows = np.append(constraints, False)[np.minimum(self.form, len(constraints))]
        program.set_row_bounds(np.arange(program.height), *np.where(rows, self._sides, free))
        program.set_column_bounds(
            np.arange(program.width), *np.where(variables[self.variable], self._bounds, free)
        )
        try:
            return program.solve(Effort(seconds=Reporting.CONFLICT_TRIAL_SECONDS)).outcome == "infeasible"
        except NumericalTrouble:
            return False
