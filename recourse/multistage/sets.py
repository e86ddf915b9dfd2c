"""A box, budget or polyhedral set, seen one parameter after another.

A *path* is a point of the set, over the parameters that can move, in the order in which they become known.
A *history* is the start of one.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from recourse.core.lazy import lazy
from recourse.core.sparse import INF, Floats, Ints, Mask, Sparse, assemble, diagonal, entries, times, vstack
from recourse.core.tolerances import SET_ROW
from recourse.uncertainty.polytope import Polytope
from recourse_schemas.problems import uncertainty as schema
from recourse_schemas.problems.linear import Parameter

_DECIMALS = 12


@dataclass(frozen=True)
class PathSet:
    """The paths with low <= u <= high and `terms @ u + kinks @ abs(u) <= limits`.

    Rules and duals work on the weights of moves, as in `Polytope`. A parameter in some row has a move up and
    a move down from nominal. Any other needs only one, from `low` to `high`, which halves the LP.
    `budgets` has each row's members, smallest first, if all rows are budgets and no two cross.
    """

    low: Floats
    high: Floats
    terms: Sparse
    kinks: Sparse
    limits: Floats
    budgets: list[Ints] | None
    is_flat: bool

    @lazy
    def bound(self) -> Mask:
        """The parameters that are in some row."""
        return np.isin(np.arange(len(self.low)), np.append(self.terms.indices, self.kinks.indices))

    @lazy
    def base(self) -> Floats:
        """The point with no moves."""
        return np.where(self.bound, 0.0, self.low)

    @lazy
    def polytope(self) -> Polytope:
        """The weights of the moves from `base`."""
        levels = np.stack([self.high - self.base, self.low - self.base])
        up, down = (
            (self.terms + self.kinks) @ diagonal(levels[0]),
            (self.terms - self.kinks) @ diagonal(levels[1]),
        )
        return Polytope(levels, sparse.hstack([up, down], format="csr"), self.limits, integral=False)

    @lazy
    def reference(self) -> Floats:
        """The nominal path, or else the one that is nearest to it."""
        if (self.limits >= 0).all():
            return np.zeros(len(self.low))
        return np.where(self.bound, self.best(-np.ones((1, 2, len(self.low))), np.zeros(0))[0], 0.0)

    def room(self, history: Floats) -> Floats:
        """What a history leaves of each row's limit."""
        u = np.append(history, np.zeros(len(self.low) - len(history)))
        left = self.limits - times(self.terms, u) - times(self.kinks, np.abs(u))
        return np.where(np.abs(left) <= SET_ROW, 0.0, left)

    def key(self, history: Floats) -> tuple[int, bytes]:
        """Equal for histories that have the same continuations."""
        if not len(self.limits):
            return len(history), b""
        return len(history), np.round(self.room(history)[self._ends >= len(history)], _DECIMALS).tobytes()

    def after(self, history: Floats) -> Polytope:
        """The moves that can follow a history."""
        if (key := self.key(history)) not in self._rests:
            whole, room = self.polytope, self.room(history)
            levels = np.where(np.arange(len(self.low)) < len(history), 0.0, whole.levels)
            live = np.flatnonzero(self._ends >= len(history))
            row, move, usage = entries(whole.rows[live])
            kept = levels.ravel()[move] != 0
            row, move, usage = row[kept], move[kept], usage[kept]
            spent = (room[live] == 0) & (np.bincount(row, usage < 0, len(live)) == 0)
            levels.ravel()[move[spent[row]]] = 0.0
            rows = assemble(row, move, usage, (len(live), levels.size))
            self._rests[key] = replace(whole, levels=levels, rows=rows, limits=room[live])
        return self._rests[key]

    def part(self, start: int, end: int, rows: Ints, limits: Floats) -> "PathSet":
        """A run of the parameters, under these rows with other limits."""
        budgets = self.budgets and [self.budgets[i] for i in rows]
        return PathSet(
            self.low[start:end],
            self.high[start:end],
            self.terms[rows][:, start:end],
            self.kinks[rows][:, start:end],
            limits,
            budgets and [members[(members >= start) & (members < end)] - start for members in budgets],
            self.is_flat,
        )

    def weights(self, path: Floats) -> Floats:
        """The weights that give a path, with no parameter moving both ways."""
        levels = self.polytope.levels
        return np.maximum(0.0, (path - self.base) / np.where(levels == 0, INF, levels))

    def snapped(self, values: Floats, where: slice | int = slice(None)) -> Floats:
        """These parameters' values without rounding noise, so that equal histories compare as equal."""
        end = np.where(values > 0, self.high[where], self.low[where])
        return np.clip(np.round(values / np.where(end == 0, 1.0, end), _DECIMALS), 0, 1) * end + 0.0

    def best(self, gains: Floats, history: Floats) -> Floats:
        """For each of a stack of gains per unit of weight, the best path that continues a history."""
        paths = self.snapped(
            self.base + (self.best_weights(gains, history) * self.polytope.levels).sum(axis=1)
        )
        paths[:, : len(history)] = history
        return paths

    def best_weights(self, gains: Floats, history: Floats) -> Floats:
        """The weights of the moves after the history, on those paths."""
        rest = self.after(history)
        if not len(rest.moves):
            return np.zeros(gains.shape)
        if self.budgets is None:
            return rest.best_weights(gains)
        # Nested budgets form a polymatroid, so each may in turn keep its best moves.
        gains = np.where(rest.levels != 0, gains, 0.0)
        gain = gains.max(axis=1)
        kept = (gain > 0).astype(np.float64)
        for members, room in zip(self.budgets, self.room(history), strict=True):
            order = members[np.argsort(-gain[:, members], axis=1, kind="stable")]
            wanted = np.take_along_axis(kept, order, axis=1)
            np.put_along_axis(kept, order, np.clip(room - wanted.cumsum(axis=1) + wanted, 0, wanted), axis=1)
        is_up = gains[:, 0] >= gains[:, 1]
        return np.stack([kept * is_up, kept * ~is_up], axis=1)

    @lazy
    def _ends(self) -> Ints:
        """The last parameter of each row."""
        row, parameter, _ = entries(abs(self.terms) + abs(self.kinks))
        ends = np.full(len(self.limits), -1)
        np.maximum.at(ends, row, parameter)
        return ends

    @lazy
    def _rests(self) -> dict[tuple[int, bytes], Polytope]:
        return {}


def path_set(spec: schema.Uncertainty | None, parameters: list[Parameter]) -> tuple[PathSet, Ints]:
    """The set without the rows that cannot bind, and the parameters that can move."""
    index = {parameter.name: k for k, parameter in enumerate(parameters)}
    down, up = np.array([parameter.reach() for parameter in parameters], dtype=np.float64).reshape(-1, 2).T
    gamma = spec.gamma if isinstance(spec, schema.Budget | schema.Polyhedron) else None
    groups = [(np.arange(len(up)), INF if gamma is None else gamma)]
    if isinstance(spec, schema.Budget):
        groups += [(np.array([index[n] for n in g.parameters], dtype=np.intp), g.gamma) for g in spec.groups]
    for members, limit in groups:
        if limit == 0:
            down[members] = up[members] = 0.0
    moves = down + up > 0
    moving, position = np.flatnonzero(moves), np.cumsum(moves) - 1
    down, up = down[moving], up[moving]
    groups = [(position[members[moves[members]]], limit) for members, limit in groups]
    groups = sorted(((m, limit) for m, limit in groups if limit < len(m)), key=lambda group: len(group[0]))
    budgets = [members for members, _ in groups]
    member = assemble(
        np.repeat(np.arange(len(groups)), [len(members) for members in budgets]),
        np.concatenate([np.zeros(0, dtype=np.intp), *budgets]),
        1.0,
        (len(groups), len(up)),
    )
    # abs(z) has these slopes above and below nominal. A side that does not exist needs no kink.
    above, below = np.where(up > 0, up, -down), np.where(down > 0, -down, up)
    cuts, rooms, is_flat = _cuts(spec, parameters, moving, down, up)
    return PathSet(
        low=-down + 0.0,
        high=up,
        terms=vstack(member @ diagonal((1 / above + 1 / below) / 2), cuts),
        kinks=vstack(member @ diagonal((1 / above - 1 / below) / 2), assemble([], [], [], cuts.shape)),
        limits=np.append([limit for _, limit in groups], rooms),
        budgets=budgets if not len(rooms) and _are_nested(member) else None,
        is_flat=is_flat,
    ), moving


def _are_nested(member: Sparse) -> bool:
    first, second, shared = entries(member @ member.T)
    sizes = np.diff(member.indptr)
    return bool((shared == np.minimum(sizes[first], sizes[second])).all())


def _cuts(
    spec: schema.Uncertainty | None, parameters: list[Parameter], moving: Ints, down: Floats, up: Floats
) -> tuple[Sparse, Floats, bool]:
    """A polyhedron's constraints as A u <= b with a greatest effect of 1, and whether they may be tight.

    Only a set that holds the nominal point with room to spare is sure to have full dimension.
    """
    named = {parameter.name: (k, parameter.nominal) for k, parameter in enumerate(parameters)}
    signed = [
        (sign, row)
        for row in (spec.constraints if isinstance(spec, schema.Polyhedron) else [])
        for sign, other in ((1, ">="), (-1, "<="))
        if row.sense != other
    ]
    found = [(i, named[n][0], sign * v) for i, (sign, row) in enumerate(signed) for n, v in row.terms.items()]
    table = np.array(found, dtype=np.float64).reshape(-1, 3)
    matrix = assemble(table[:, 0], table[:, 1], table[:, 2], (len(signed), len(parameters)))[:, moving]
    rooms = np.array([s * (r.rhs - sum(v * named[n][1] for n, v in r.terms.items())) for s, r in signed])
    row, column, value = entries(matrix)
    most = np.bincount(row, np.maximum(value * up[column], -value * down[column]), len(signed))
    size = np.zeros(len(signed))
    np.maximum.at(size, row, np.abs(value) * np.maximum(up, down)[column])
    kept = np.flatnonzero((size > 0) & (most > rooms))
    rooms = rooms[kept] / size[kept]
    rooms[np.abs(rooms) <= SET_ROW] = 0.0
    return diagonal(1 / size[kept]) @ matrix[kept], rooms, bool((rooms <= 0).any())
