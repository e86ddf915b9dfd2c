"""Why a problem is infeasible: a few constraints, bounds and scenarios that already cannot all hold."""

import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from recourse.backends.base import Effort
from recourse.backends.registry import new_program
from recourse.core.clock import Clock
from recourse.core.effort import Reporting
from recourse.core.errors import NumericalTrouble, Stop
from recourse.core.sparse import INF, Floats, Mask
from recourse.master.extensive_form import add_first_stage_rows, add_second_stage
from recourse.model.two_stage import TwoStageModel
from recourse_schemas.results.solve import Conflict


class _Extensive:
    """All rows at the given points, with a switch on each point, named constraint and variable's bounds."""

    def __init__(self, model: TwoStageModel, points: list[Floats], clock: Clock) -> None:
        self.program = program = new_program(clock)
        x, y = model.first, model.second
        program.add_columns(len(x), x.lower, x.upper, integer=x.integer)
        for point in points:
            clock.check()
            add_first_stage_rows(program, model.first_stage_rows, point[None])
            add_second_stage(program, model, point[None])
        self._bounds, self._sides = np.split(np.array(program.export()[2:]), [program.width], axis=1)
        self._variable = np.concatenate([np.arange(len(x)), *[len(x) + np.arange(len(y))] * len(points)])

    def infeasible(self, points: Mask, constraints: Mask, variables: Mask) -> bool:
        """Whether the chosen parts are proved infeasible together."""
        program = self.program
        rows = np.outer(points, constraints).ravel()
        columns = variables[self._variable]
        program.set_row_bounds(np.arange(len(rows)), *np.where(rows, self._sides, [[-INF], [INF]]))
        program.set_column_bounds(np.arange(len(columns)), *np.where(columns, self._bounds, [[-INF], [INF]]))
        try:
            return program.solve(Effort(seconds=Reporting.CONFLICT_TRIAL_SECONDS)).outcome == "infeasible"
        except NumericalTrouble:
            return False


def find_conflict(model: TwoStageModel, points: list[Floats], clock: Clock) -> Conflict:
    """Shrink an infeasible extensive form by a deletion filter. What is left is always a conflict."""
    constraints = model.first_stage_rows.names + model.linking.names
    variables = model.first.names + model.second.names
    kept = [np.ones(len(part), dtype=np.bool_) for part in (points, constraints, variables)]
    deadline = time.monotonic() + Reporting.CONFLICT_SECONDS
    with suppress(Stop):
        extensive = _Extensive(model, points, clock)
        for part in kept:
            _shrink(part, lambda: time.monotonic() < deadline and extensive.infeasible(*kept))
    kept[0][0] |= not kept[0].any()
    lower = np.append(model.first.lower, model.second.lower)
    upper = np.append(model.first.upper, model.second.upper)
    return Conflict(
        constraints=[constraints[i] for i in np.flatnonzero(kept[1])],
        bounds=[variables[j] for j in np.flatnonzero(kept[2] & ((lower > -INF) | (upper < INF)))],
        scenarios=[model.point_by_name(points[s]) for s in np.flatnonzero(kept[0])],
    )


def _shrink(kept: Mask, still_infeasible: Callable[[], bool]) -> None:
    """Switch off, in place, each range that the conflict does not need; halve the ranges that it does."""
    ranges = [(0, len(kept))] if len(kept) else []
    for start, end in ranges:
        kept[start:end], dropped = False, False
        try:
            dropped = still_infeasible()
        finally:
            kept[start:end] = not dropped
        if not dropped and end - start > 1:
            ranges += [(start, (start + end) // 2), ((start + end) // 2, end)]
