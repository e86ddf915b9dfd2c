"""Polyhedral sets, lifted to weights of moves: the z+ and z- of the thesis's set (2.9).

A move takes one parameter to one level of deviation. With a weight for each move, a budget on absolute
deviations is a linear row.
"""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from recourse.backends.base import Program
from recourse.backends.registry import new_program
from recourse.core.biaffine import BiaffineMap
from recourse.core.clock import Clock
from recourse.core.errors import NumericalTrouble
from recourse.core.lazy import lazy
from recourse.core.sparse import (
    INF,
    Floats,
    Ints,
    Mask,
    Sparse,
    assemble,
    dense_row,
    diagonal,
    entries,
    selection_matrix,
    transpose,
    vstack,
)
from recourse.uncertainty.base import UncertaintySet
from recourse.uncertainty.counterpart import require_everywhere
from recourse.uncertainty.vertices import list_vertices

if TYPE_CHECKING:
    from recourse.uncertainty.region import Region


@dataclass(frozen=True)
class Polytope(UncertaintySet):
    """The points u_k = sum over l of `levels[l, k] * s[l, k]`, for weights s >= 0.

    A move (l, k) takes parameter k to one level; it does not exist where that level is zero. Each
    parameter's weights sum to at most 1, and `rows @ s.ravel() <= limits`. With the two levels `up` and
    `-down`, the weights are z+ and z-. The set is `integral` if every vertex has weights of 0 or 1.
    """

    noun = "a budget set, box or polyhedron"

    levels: Floats
    rows: Sparse
    limits: Floats
    integral: bool
    stated: "Region | None" = field(default=None, kw_only=True)

    @property
    def region(self) -> "Region | None":
        """The conditions that state the set. If they have discrete coordinates, this is their hull."""
        return self.stated

    @lazy
    def extent(self) -> tuple[Floats, Floats]:
        """A box around the set that also holds zero."""
        return self.levels.min(axis=0, initial=0.0), self.levels.max(axis=0, initial=0.0)

    @property
    def reference_point(self) -> Floats:
        """The nominal point; or, if a negative limit rules that out, the point with the least weights."""
        return np.zeros(self.levels.shape[1]) if (self.limits >= 0).all() else self._lightest.copy()

    @lazy
    def _lightest(self) -> Floats:
        return self.point(self.spread(self.optimise(-np.ones(len(self.moves)))))

    def extreme_points(self, most: int, clock: Clock) -> Floats | None:
        """The vertices, without those that convexity rules out."""
        return list_vertices(self, np.zeros(self.levels.shape[1], dtype=np.bool_), most, clock)

    def fewest_vertices(self, harmful: Mask) -> int:
        """A cheap lower bound on the length of `list_vertices`, which spares a hopeless attempt."""
        return 0

    def add_counterpart(self, program: Program, forms: BiaffineMap) -> bool:
        """The exact robust counterpart, by LP duality."""
        require_everywhere(program, forms, self)
        return True

    def for_another_thread(self) -> Self:
        """A copy, which builds its own LP."""
        return replace(self)

    @lazy
    def moves(self) -> Ints:
        """The flat indices of the moves that exist."""
        return np.flatnonzero(self.levels)

    @lazy
    def move_parameter(self) -> Ints:
        """The parameter of each existing move."""
        return np.nonzero(self.levels)[1]

    @lazy
    def move_level(self) -> Floats:
        """The level of each existing move."""
        return self.levels.ravel()[self.moves]

    @lazy
    def effects(self) -> Sparse:
        """What each whole move adds to each parameter."""
        return transpose(selection_matrix(self.move_parameter, self.levels.shape[1], self.move_level))

    @lazy
    def move_rows(self) -> Sparse:
        """`rows`, transposed: one row per existing move."""
        return transpose(self.rows)[self.moves]

    @lazy
    def greatest_usage(self) -> Sparse:
        """The most that each parameter can take of each row: parameters by rows."""
        size = self.levels.shape[1]
        usage = selection_matrix(self.moves, self.levels.size).T @ self.move_rows
        most = assemble([], [], [], (size, len(self.limits)))
        for level in range(len(self.levels)):
            most = most.maximum(usage.tocsr()[level * size : (level + 1) * size])
        return most

    @lazy
    def optional(self) -> Mask:
        """The moves that no other move relies on: any point stays in the set without them."""
        _, moves, values = entries(self.rows)
        return np.isin(np.arange(self.levels.size), moves[values < 0], invert=True).reshape(self.levels.shape)

    @lazy
    def system(self) -> tuple[Sparse, Floats]:
        """All inequalities on the existing moves' weights, apart from s >= 0."""
        moving, owner = np.unique(self.move_parameter, return_inverse=True)
        shares = assemble(owner, np.arange(len(owner)), 1.0, (len(moving), len(owner)))
        return vstack(transpose(self.move_rows), shares), np.concatenate([self.limits, np.ones(len(moving))])

    def inequalities(self, clock: Clock) -> tuple[Sparse, Floats, Floats]:
        """(A, b, slack): `system` and s >= 0 as A s <= b, and the greatest slack of each row in the set."""
        count = len(self.moves)
        matrix = vstack(self.system[0], diagonal(-np.ones(count)))
        limits = np.append(self.system[1], np.zeros(count))
        while len(self._least) < len(limits):
            clock.check()
            row = dense_row(matrix, len(self._least))
            self._least.append(float(row @ self.optimise(-row)))
        return matrix, limits, limits - self._least

    @lazy
    def _least(self) -> list[float]:
        """The least value of each row of `inequalities`, as far as those are known."""
        return []

    @property
    def needs_lp(self) -> bool:
        """Whether each maximisation over the set is an LP."""
        return type(self).best_weights is Polytope.best_weights

    def without(self, moves: Mask) -> Self:
        """The part of the set that makes none of these moves."""
        return replace(self, levels=np.where(moves, 0.0, self.levels)) if self.levels[moves].any() else self

    def point(self, weights: Floats) -> Floats:
        """The point that these weights, shaped like `levels`, give."""
        point: Floats = (self.levels * weights).sum(axis=0)
        return point

    def spread(self, move_weights: Floats) -> Floats:
        """The existing moves' weights, shaped like `levels`."""
        weights = np.zeros(self.levels.size)
        weights[self.moves] = np.clip(np.round(move_weights) if self.integral else move_weights, 0, 1)
        return weights.reshape(self.levels.shape)

    def maximise(self, direction: Floats) -> Floats:
        """A vertex with the greatest `direction @ point`."""
        return self.point(self.best_weights((self.levels * direction)[None])[0])

    def best_weights(self, direction: Floats) -> Floats:
        """For each of a stack of objectives over the moves, the weights that maximise it."""
        return np.array([self.spread(self.optimise(one.ravel()[self.moves])) for one in direction])

    def optimise(self, direction: Floats) -> Floats:
        """The existing moves' weights that maximise `direction @ weights`, by LP."""
        self._program.set_costs(
            np.arange(len(direction)), -direction / (np.abs(direction).max(initial=0.0) or 1.0)
        )
        if self._program.solve().outcome != "optimal":
            raise NumericalTrouble("HiGHS could not optimise over the uncertainty set.")
        return self._program.values()

    @lazy
    def _program(self) -> Program:
        program = new_program(Clock(INF))
        program.add_columns(len(self.moves), 0.0, 1.0)
        program.add_rows(self.system[0], -INF, self.system[1])
        return program
