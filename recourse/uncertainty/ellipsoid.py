"""An ellipsoid, possibly flat, and possibly cut by linear conditions."""

from dataclasses import dataclass

import numpy as np

from recourse.backends.clarabel import Block, minimise
from recourse.core.clock import Clock
from recourse.core.errors import NumericalTrouble
from recourse.core.lazy import lazy
from recourse.core.sparse import (
    INF,
    Floats,
    Sparse,
    assemble,
    entries,
    scatter_sum,
    selection_matrix,
    times,
    transpose,
)
from recourse.core.tolerances import CONE, TIGHT_CONE
from recourse.uncertainty.base import UncertaintySet
from recourse.uncertainty.region import Region, inside_ball, region_of_ball


@dataclass(frozen=True)
class Ellipsoid(UncertaintySet):
    """The points `axes @ v` with the 2-norm of v at most one, and `normals @ v <= rooms`."""

    noun = "an ellipsoid"

    axes: Sparse
    normals: Sparse
    rooms: Floats

    @lazy
    def extent(self) -> tuple[Floats, Floats]:
        """The smallest box around the uncut ellipsoid."""
        parameter, _, value = entries(self.axes)
        reach = np.sqrt(scatter_sum(parameter, value**2, self.axes.shape[0]))
        return -reach, reach

    @lazy
    def reference_point(self) -> Floats:
        """The centre; or, if that is cut off, the point nearest to it."""
        size = self.axes.shape[1]
        if (self.rooms >= 0).all():
            return np.zeros(self.axes.shape[0])
        norm = selection_matrix(np.roll(np.arange(size + 1), 1), size + 1)
        blocks = [Block("second_order", norm), Block("nonnegative", -self.normals, self.rooms)]
        return self._best(np.append(np.zeros(size), 1.0), blocks)

    @lazy
    def region(self) -> Region:
        """The conditions that state the set."""
        return region_of_ball(self.axes, self.normals, self.rooms)

    @lazy
    def _transposed(self) -> Sparse:
        return transpose(self.axes)

    def maximise(self, direction: Floats) -> Floats:
        """The point with the greatest `direction @ point`."""
        along_axes = times(self._transposed, direction)
        v = along_axes / (np.linalg.norm(along_axes) or 1.0)
        if not len(self.rooms) or (times(self.normals, v) <= self.rooms).all():
            return times(self.axes, v)
        return self._best(-v, ball_blocks(self.normals, self.rooms)) if v.any() else self.reference_point

    def _best(self, cost: Floats, blocks: list[Block]) -> Floats:
        for tolerance in (TIGHT_CONE, CONE):
            solution = minimise(cost, blocks, Clock(INF), tolerance)
            v = inside_ball(solution.x[: self.axes.shape[1]])
            is_best = abs(solution.objective - solution.dual_objective) <= 10 * CONE
            if is_best and (times(self.normals, v) <= self.rooms + 10 * CONE).all():
                return times(self.axes, v)
        raise NumericalTrouble("Clarabel could not optimise over the cut ellipsoid, which may be empty.")


def ball_blocks(normals: Sparse, rooms: Floats) -> list[Block]:
    """The unit ball and its cuts, on the first columns of a cone program."""
    size = normals.shape[1]
    ball = assemble(1 + np.arange(size), np.arange(size), 1.0, (size + 1, size))
    return [
        Block("second_order", ball, np.append(1.0, np.zeros(size))),
        Block("nonnegative", -normals, rooms),
    ]
