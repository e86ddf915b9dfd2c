"""The point of a region at which the least of some affine functions is greatest."""

from typing import NamedTuple

import numpy as np

from recourse.backends.clarabel import Block, minimise
from recourse.backends.registry import new_program
from recourse.core.clock import Clock
from recourse.core.effort import CostEffort
from recourse.core.errors import NumericalTrouble
from recourse.core.sparse import INF, Floats, as_sparse, scatter_sum, times
from recourse.core.tolerances import TIGHT_CONE
from recourse.uncertainty.base import UncertaintySet
from recourse.uncertainty.ellipsoid import ball_blocks
from recourse.uncertainty.region import Region, inside_ball


class Saddle(NamedTuple):
    """The best `point`, and `weights` on the functions whose mixture is greatest there."""

    point: Floats
    value: float
    weights: Floats


class Maximin:
    """An LP over the region's convex relaxation, or a cone program over its ball.

    Its answers only steer. A proof takes the weights, and maximises their mixture over the set itself.
    """

    def __init__(self, region: Region, clock: Clock) -> None:
        self._region, self._clock, self._program = region, clock, new_program(clock)
        region.add_weights(self._program, whole=False)
        self._level = self._program.add_columns(1, -INF, INF, -1.0)
        self._bare = self._program.height, self._program.width
        self._effects = region.effects.toarray()

    def solve(self, constants: Floats, slopes: Floats, near: Floats) -> Saddle:
        """The saddle of `constants + slopes @ u`. Functions join as they bind, first the least at `near`."""
        self._program.truncate(*self._bare)
        joined, values, level = np.zeros(0, dtype=np.intp), constants + slopes @ near, INF
        while True:
            values[joined] = INF
            least = np.argsort(values)[: CostEffort.FUNCTIONS_AT_ONCE + len(near)]
            more = least[values[least] < level]
            if not len(more):
                break
            joined = np.append(joined, more)
            if self._region.in_ball:
                point, duals = self._by_cone(constants[joined], slopes[joined])
            else:
                point, duals = self._by_lp(constants[more], slopes[more])
            values = constants + slopes @ point
            level = float(values[joined].min())
        weights = scatter_sum(joined, np.abs(duals), len(constants))
        return Saddle(point, level, weights / weights.sum())

    def _by_lp(self, constants: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        """Add these functions to those that the LP has."""
        program, region = self._program, self._region
        rows = np.column_stack([slopes @ self._effects, -np.ones(len(constants))])
        program.add_rows(as_sparse(rows), -constants)
        if program.solve().outcome != "optimal":
            raise NumericalTrouble("HiGHS could not optimise over the uncertainty set.")
        point = times(region.axes, region.coordinates(program.values()[: self._level]))
        return point, program.duals()[self._bare[0] :]

    def _by_cone(self, constants: Floats, slopes: Floats) -> tuple[Floats, Floats]:
        region, size = self._region, len(self._region.low)
        rows = np.column_stack([slopes @ region.axes.toarray(), -np.ones(len(constants))])
        blocks = [Block("nonnegative", rows, constants), *ball_blocks(region.rising[:-1], region.limits[:-1])]
        solution = minimise(np.append(np.zeros(size), -1.0), blocks, self._clock, TIGHT_CONE)
        return times(region.axes, inside_ball(solution.x[:size])), solution.duals[0]


def mixture_bound(chosen: UncertaintySet, constants: Floats, slopes: Floats, weights: Floats) -> float:
    """A bound over the set on the least of some affine functions: no mixture of them is under it."""
    slope = weights @ slopes
    return float(weights @ constants + slope @ chosen.maximise(slope))
