"""Upper bounds on a wide second stage at many points, from an LP over the few variables that are ever used.

A simplex pivot costs time for every column, though a transport plan or a routing uses about one for each row.
Sifting (Bixby and others 1992) leaves the rest at a bound until its reduced cost calls for it. Any solution
of that smaller LP is a response, so its cost is a bound whichever columns it has.
"""

import numpy as np

from recourse.backends.registry import new_program
from recourse.core.clock import Clock
from recourse.core.effort import BatchEffort
from recourse.core.sparse import INF, Floats, Ints, assemble, times, transpose
from recourse.core.tolerances import LP
from recourse.model.two_stage import TwoStageModel
from recourse.subproblem.solver import Subproblem


def suits_sifting(rows: int, columns: int) -> bool:
    """Whether a second stage of this size is solved faster so."""
    return rows > 0 and columns > BatchEffort.COLUMNS_A_ROW * rows


class Sifting:
    """The second stage of the plan x. Where the small LP is infeasible, the whole one shows what it lacks."""

    def __init__(self, model: TwoStageModel, x: Floats, clock: Clock) -> None:
        y, self._model, self._whole = model.second, model, Subproblem(model, clock)
        self._whole.fix(x)
        self._rest = np.where(y.lower > -INF, y.lower, np.where(y.upper < INF, y.upper, 0.0))
        self._way = np.where(y.lower > -INF, 1.0, -1.0)  # In which each can leave its rest.
        self._is_out = y.lower < y.upper
        self._by_column = transpose(model.recourse_matrix)
        rhs, self._jacobian = model.linking.rhs.at_plan(x)
        self._rhs = rhs - times(model.recourse_matrix, self._rest)
        self._constant, self._cost_slope = float(model.recourse_cost @ self._rest), model.cost_slope(x)
        self._program = new_program(clock)
        self._program.add_rows(assemble([], [], [], (len(rhs), 0)), *model.linking.bounds(self._rhs))
        self._moving = np.flatnonzero(np.diff(self._jacobian.indptr))
        self._room = np.where(model.linking.equal[self._moving], 0.0, INF)
        self._admit(np.flatnonzero((y.lower == -INF) & (y.upper == INF)))

    def _admit(self, columns: Ints) -> None:
        y, rest = self._model.second, self._rest[columns]
        self._is_out[columns] = False
        lower, upper, costs = (
            y.lower[columns] - rest,
            y.upper[columns] - rest,
            self._model.recourse_cost[columns],
        )
        self._program.add_columns(len(columns), lower, upper, costs, entries=self._by_column[columns])

    def bounds(self, points: Floats) -> Floats:
        """At least F at each point; infinite where none was found."""
        shifts = (self._jacobian[self._moving] @ points.T).T + self._rhs[self._moving]
        return np.array([self._bound(*pair) for pair in zip(points, shifts, strict=True)], dtype=np.float64)

    def _bound(self, point: Floats, rhs: Floats) -> float:
        program = self._program
        program.set_row_bounds(self._moving, rhs, rhs + self._room)
        while program.width and (solution := program.solve()).outcome == "optimal":
            reduced = self._way * (self._model.recourse_cost - times(self._by_column, program.duals()))
            wanted = np.flatnonzero((reduced < -LP) & self._is_out)
            if not len(wanted):
                return self._constant + solution.objective + float(self._cost_slope @ point)
            self._admit(wanted[np.argsort(reduced[wanted])[: BatchEffort.COLUMNS_AT_ONCE]])
        value = self._whole.value(point)
        if abs(value) < INF:
            self._admit(np.flatnonzero((self._whole.decisions() != self._rest) & self._is_out))
        return value
