"""A set as the conditions that state it, in a form that can be cut into cells."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.sparse import csgraph

from recourse.backends.base import Program
from recourse.core.lazy import lazy
from recourse.core.propagation import Box, Inequalities
from recourse.core.sparse import (
    INF,
    Floats,
    Mask,
    Sparse,
    as_sparse,
    assemble,
    diagonal,
    entries,
    hstack_at,
    interval_product,
    selection_matrix,
    times,
    transpose,
    vstack,
)
from recourse.core.tolerances import FIXED_RANGE, MEMBER, SET_ROW
from recourse.uncertainty.polytope import Polytope


@dataclass(frozen=True)
class Region:
    """The points `axes @ c`, for coordinates c between `low` and `high`, within [-1, 1].

    They meet `rising @ max(c, 0) + falling @ max(-c, 0) <= limits`, which states budgets and linear cuts
    alike. A `discrete` coordinate is at zero or at one of its ends. If `in_ball`, the 2-norm of c is at most
    one.
    """

    axes: Sparse
    low: Floats
    high: Floats
    rising: Sparse
    falling: Sparse
    limits: Floats
    discrete: Mask
    in_ball: bool = False

    @lazy
    def origin(self) -> Floats:
        """The coordinates nearest to zero in the box. From here, each row is linear along each move."""
        origin: Floats = np.clip(0.0, self.low, self.high)
        return origin

    @lazy
    def moves(self) -> Polytope:
        """The coordinates less the `origin`, as a polytope that ignores `discrete` and `in_ball`."""
        levels = np.stack([self.high - self.origin, self.low - self.origin])
        sides = self._parts[0]
        row, move, value = entries(sides)
        value = value * np.abs(levels).ravel()[move]
        size = np.zeros(len(self.limits))
        np.maximum.at(size, row, np.abs(value))
        kept = np.flatnonzero(size)
        rows = assemble(row, move, value / np.where(size > 0, size, 1.0)[row], sides.shape)[kept]
        return Polytope(levels, rows, (self.limits - self._usage(self.origin))[kept] / size[kept], False)

    @lazy
    def effects(self) -> Sparse:
        """What each whole move adds to each parameter."""
        return self.axes @ self.moves.effects

    def _usage(self, c: Floats) -> Floats:
        return times(self.rising, np.maximum(c, 0.0)) + times(self.falling, np.maximum(-c, 0.0))

    def coordinates(self, weights: Floats) -> Floats:
        """The coordinates that these weights of the existing moves give."""
        return self.origin + self.moves.point(self.moves.spread(weights))

    def member_near(self, c: Floats) -> Floats | None:
        """The point that rounding c, or pulling it into the ball, gives; None if that is not in the set."""
        nearest = np.where(c > self.high / 2, self.high, np.where(c < self.low / 2, self.low, self.origin))
        c = np.where(self.discrete, nearest, c)
        if self.in_ball:
            c = inside_ball(c)
        return times(self.axes, c) if (self._usage(c) <= self.limits + MEMBER).all() else None

    def is_whole(self, point: Floats) -> bool:
        """Whether a point of the convex hull has each discrete parameter at zero or at one of its ends."""
        if not self.discrete.any():
            return True
        along = transpose(self.axes)[np.flatnonzero(self.discrete)]
        c = times(along, point) / along.data**2
        values = np.stack([self.low, self.origin, self.high])[:, self.discrete]
        return bool((np.abs(values - c).min(axis=0) <= SET_ROW).all())

    def add_weights(self, program: Program, whole: bool = True) -> int:
        """Add a column for each move's weight, and the rows on them. Returns the first column."""
        moves = self.moves
        first = program.add_columns(
            len(moves.moves), 0.0, 1.0, integer=self.discrete[moves.move_parameter] & whole
        )
        program.add_rows(hstack_at((first, moves.system[0])), -INF, moves.system[1])
        return first

    def linked_to(self, chosen: Mask) -> Mask:
        """These coordinates, and all that conditions tie to them. The set is the product of both parts."""
        if self.in_ball:
            return np.full(len(chosen), chosen.any())
        touched = (abs(self.rising) + abs(self.falling)).sign()
        labels = csgraph.connected_components(transpose(touched) @ touched, directed=False)[1]
        return np.isin(labels, labels[chosen])

    def cut(self, normals: Floats, rooms: Floats) -> Self:
        """The part with `normals @ c <= rooms`."""
        sizes = np.abs(normals).max(axis=1)
        rows = as_sparse(normals / sizes[:, None])
        return replace(
            self,
            rising=vstack(self.rising, rows),
            falling=vstack(self.falling, -rows),
            limits=np.append(self.limits, rooms / sizes),
        )

    def between(self, coordinate: int, low: float, high: float) -> Self:
        """The part in which one coordinate lies in this range."""
        here = np.arange(len(self.low)) == coordinate
        return replace(self, low=np.where(here, low, self.low), high=np.where(here, high, self.high))

    def tightened(self) -> Self | None:
        """The same points in a smaller box, without the rows that cannot bind. None if there are none."""
        region = self
        for _ in range(2):
            low, high = region._implied_box()
            if (low > high + SET_ROW).any():
                return None
            region = replace(
                region, low=np.minimum(low, high), high=np.where(high - low > FIXED_RANGE, high, low)
            )
        least, most = region._usage_range()
        if (least > region.limits + SET_ROW).any():
            return None
        kept = np.flatnonzero((most > region.limits + MEMBER) & (most > least))
        return replace(
            region, rising=region.rising[kept], falling=region.falling[kept], limits=region.limits[kept]
        )

    @lazy
    def _parts(self) -> tuple[Sparse, Floats, Floats]:
        """The rows over (max(c, 0), max(-c, 0)), and the box of that vector."""
        matrix = hstack_at((0, self.rising), (len(self.low), self.falling))
        lower, upper = np.append(self.low, -self.high), np.append(self.high, -self.low)
        return matrix, np.maximum(lower, 0.0), np.maximum(upper, 0.0)

    def _usage_range(self) -> Box:
        return interval_product(*self._parts)

    def _implied_box(self) -> Box:
        matrix, *box = self._parts
        least, most = (
            end.reshape(2, -1) for end in Inequalities(matrix, self.limits).implied((box[0], box[1]))
        )
        low, high = least[0] - most[1], most[0] - least[1]
        if self.in_ball:
            reach = np.sqrt(np.maximum(0.0, 1 - (self.origin @ self.origin - self.origin**2)))
            low, high = np.maximum(low, -reach), np.minimum(high, reach)
        values = np.stack([self.low, self.origin, self.high])
        fits = (values >= low - SET_ROW) & (values <= high + SET_ROW)
        return (
            np.where(self.discrete, np.where(fits, values, 2.0).min(axis=0), np.maximum(low, self.low)),
            np.where(self.discrete, np.where(fits, values, -2.0).max(axis=0), np.minimum(high, self.high)),
        )


def region_of_moves(down: Floats, up: Floats, rows: Floats, limits: Floats, discrete: Mask) -> Region:
    """The box under these dense rows on the weights (z+, z-). Each moving parameter is a coordinate."""
    moving = np.flatnonzero(down + up)
    reach = np.maximum(down, up)[moving]
    high, low = up[moving] / reach, down[moving] / reach
    sides = rows.reshape(len(limits), 2, len(up))[:, :, moving]
    rising, falling = (
        as_sparse(sides[:, side] * np.divide(1.0, end, out=np.zeros(len(end)), where=end > 0))
        for side, end in enumerate((high, low))
    )
    axes = transpose(selection_matrix(moving, len(up), reach))
    return Region(axes, -low, high, rising, falling, limits, discrete[moving])


def region_of_ball(axes: Sparse, normals: Sparse, rooms: Floats) -> Region:
    """The unit ball under these cuts. It lies within a budget of the root of its dimension."""
    size = axes.shape[1]
    ones, budget = np.ones(size), as_sparse(np.ones(size))
    rows = vstack(normals, budget), vstack(-normals, budget)
    return Region(axes, -ones, ones, *rows, np.append(rooms, np.sqrt(size)), ones == 0, in_ball=size > 1)


def region_of_weights(polytope: Polytope) -> Region:
    """The weights of a polytope with one level, as coordinates and as parameters."""
    ones, rows = np.ones(polytope.levels.shape[1]), polytope.rows
    return Region(diagonal(ones), 0 * ones, ones, rows, 0 * rows, polytope.limits, ones == 0)


def inside_ball(v: Floats) -> Floats:
    """The nearest point of the unit ball."""
    return v / max(1.0, float(np.linalg.norm(v)))
