"""The copies of the second stage in a master: one per scenario, each of which alpha must cover."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from recourse.backends.base import Program
from recourse.core.sparse import INF, Floats, Ints, hstack_at, selection_matrix
from recourse.master.extensive_form import add_second_stage
from recourse.master.implied_bounds import ImpliedBounds
from recourse.model.two_stage import TwoStageModel


@dataclass
class _Copy:
    """`idle` counts the LPs since one of its rows had a dual. `weight` is the last dual of its cost's row.

    `against` is what the master took the plan to cost whose worst point this is.
    """

    point: Floats
    start: int
    rows: Ints
    idle: int = 0
    weight: float = 0.0
    against: float = -INF


class ScenarioCopies:
    """Dropping a copy only relaxes the master, so its bounds stay true."""

    def __init__(self, model: TwoStageModel, program: Program, alpha: int) -> None:
        self._model, self._program, self._alpha = model, program, alpha
        self._copies: dict[bytes, _Copy] = {}
        self._implied: ImpliedBounds | None = None
        self.drops, self.against = 0, -INF

    @property
    def points(self) -> list[Floats]:
        """The scenarios, oldest first."""
        return [copy.point for copy in self._copies.values()]

    def add(self, point: Floats) -> bool:
        """Add a copy at this point. False if there is one already."""
        model, program, key = self._model, self._program, (point + 0.0).tobytes()
        if key in self._copies:
            return False
        height, start = program.height, add_second_stage(program, model, point[None])
        constant, cost_slope = model.uncertain_first_stage_cost.at_point(point)
        second_stage_cost = model.second_stage_cost.at_point(point)[1]
        alpha = selection_matrix(np.zeros(1, dtype=np.intp), 1)
        program.add_rows(
            hstack_at((0, -cost_slope), (self._alpha, alpha), (start, -second_stage_cost)), constant
        )
        self._copies[key] = _Copy(point, start, np.arange(height, program.height), against=self.against)
        return True

    def note_duals(self) -> None:
        """Take note of which copies the LP that was just solved has used."""
        duals = self._program.duals() if self._copies else np.zeros(0)
        for copy in self._copies.values():
            copy.idle = 0 if duals[copy.rows].any() else copy.idle + 1
            copy.weight = duals[copy.rows[len(self._model.linking)]]

    def cut_off(self, values: Floats, seconds: float) -> bool:
        """Add the implied-bound cuts that a relaxation's solution breaks. False if there are none."""
        if not self._copies:
            return False
        program, height = self._program, self._program.height
        self._implied = self._implied or ImpliedBounds(self._model, program.clock)
        self._implied.probe(values[: len(self._model.first)], seconds)
        for copy in self._copies.values():
            rows, limits = self._implied.violated(values, copy.start, copy.point)
            copy.rows = np.append(copy.rows, program.add_rows(rows, -INF, limits) + np.arange(len(limits)))
        return program.height > height

    def drop_idle(self, rounds: int, least_share: float) -> bool:
        """Drop the copies idle for so many LPs, if they are many. The last LP keeps its optimum."""
        idle = [key for key, copy in self._copies.items() if copy.idle >= rounds]
        is_worthwhile = bool(idle) and len(idle) >= least_share * len(self._copies)
        if is_worthwhile:
            self._drop(idle)
        return is_worthwhile

    def drop_unused(self, is_spare: Callable[[int, float], bool]) -> None:
        """Drop the copies that had no dual in the last LP and are spare, by place or by `against`."""
        copies = enumerate(self._copies.items())
        if unused := [key for place, (key, copy) in copies if copy.idle and is_spare(place, copy.against)]:
            self._drop(unused)

    def keep_heaviest(self) -> None:
        """Drop all copies but the one with the greatest weight in the last LP.

        Without uncertain coefficients all scenarios have one recession cone, so the master stays bounded.
        """
        if len(self._copies) > 1 and not self._model.has_uncertain_coefficients:
            self._drop(sorted(self._copies, key=lambda key: self._copies[key].weight)[:-1])

    def _drop(self, keys: list[bytes]) -> None:
        gone = [self._copies.pop(key) for key in keys]
        rows = np.sort(np.concatenate([copy.rows for copy in gone]))
        starts = sorted(copy.start for copy in gone)
        columns = np.add.outer(starts, np.arange(len(self._model.second))).ravel()
        self._program.delete(rows, columns)
        for copy in self._copies.values():
            copy.start -= int(np.searchsorted(columns, copy.start))
            copy.rows = copy.rows - np.searchsorted(rows, copy.rows)
        self.drops += 1
