"""Lists of points that hold every vertex at which a convex function can be greatest."""

from itertools import combinations
from math import comb
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from recourse.core.clock import Clock
from recourse.core.effort import EnumerationEffort
from recourse.core.sparse import Floats, Ints, Mask
from recourse.core.tolerances import SET_ROW

if TYPE_CHECKING:
    from recourse.uncertainty.polytope import Polytope

_NOMINAL = -1

Patterns = NDArray[np.int8]
"""One row per point: the level that each parameter takes, or `_NOMINAL`."""


def list_vertices(polytope: "Polytope", harmful: Mask, most: int, clock: Clock) -> Floats | None:
    """The points, or None if there are more than about `most`.

    `harmful` marks the parameters of which every move is known not to lower the function.
    """
    most = min(most, EnumerationEffort.MOST_LIST_ENTRIES // max(1, polytope.levels.shape[1]))
    if polytope.fewest_vertices(harmful) > most:
        return None
    # A parameter rests at a vertex that matters only if it has no budget left to move with.
    restless = harmful | ((polytope.levels > 0).any(axis=0) & (polytope.levels < 0).any(axis=0))
    patterns = _patterns(polytope, restless & polytope.integral, 4 * most, clock)
    if patterns is None:
        return None
    if polytope.integral:
        patterns = patterns[~_can_move_more(polytope, patterns, restless)]
        return _points(polytope, patterns) if len(patterns) <= most else None
    return _with_fractional_vertices(polytope, patterns, most, clock)


def list_whole_moves(polytope: "Polytope", most: int, clock: Clock) -> Floats | None:
    """Every point whose weights are 0 or 1, or None if there are more than about `most`."""
    size = polytope.levels.shape[1]
    most = min(most, EnumerationEffort.MOST_LIST_ENTRIES // max(1, size))
    if (patterns := _patterns(polytope, np.zeros(size, dtype=np.bool_), most, clock)) is None:
        return None
    return _points(polytope, patterns[(_used(polytope, patterns) <= polytope.limits + SET_ROW).all(axis=1)])


def _usage(polytope: "Polytope") -> Floats:
    """What each (level, parameter) takes of each row, with a last level of zeros for the nominal value."""
    usage = polytope.rows.toarray().T.reshape(*polytope.levels.shape, len(polytope.limits))
    return np.concatenate([usage, np.zeros((1, *usage.shape[1:]))])


def _patterns(polytope: "Polytope", restless: Mask, most: int, clock: Clock) -> Patterns | None:
    """Every choice of whole moves that the rows without negative entries allow."""
    usage = _usage(polytope)
    binding = (usage >= 0).all(axis=(0, 1))
    usage, limits = usage[:, :, binding], polytope.limits[binding]
    patterns = np.full((1, polytope.levels.shape[1]), _NOMINAL, dtype=np.int8)
    used = np.zeros((1, len(limits)))
    for k in np.unique(polytope.move_parameter):
        clock.check()
        options = np.flatnonzero(polytope.levels[:, k])
        if not restless[k] or usage[:, k].any():
            options = np.append(_NOMINAL, options)
        trial = used[:, None] + usage[options, k]
        parent, option = np.nonzero((trial <= limits + SET_ROW).all(axis=2))
        if len(parent) > most:
            return None
        patterns, used = patterns[parent], trial[parent, option]
        patterns[:, k] = options[option]
    return patterns


def _used(polytope: "Polytope", patterns: Patterns) -> Floats:
    usage = _usage(polytope)
    used = np.zeros((len(patterns), len(polytope.limits)))
    for k in np.unique(polytope.move_parameter):
        used += usage[patterns[:, k], k]
    return used


def _can_move_more(polytope: "Polytope", patterns: Patterns, restless: Mask) -> Mask:
    """Mark the dominated points: those with budget left for a `restless` parameter that is still at nominal.

    Such a parameter can deviate both ways, of which one is no better since Q is convex; or it is known never
    to lower Q.
    """
    room, usage = polytope.limits - _used(polytope, patterns) + SET_ROW, _usage(polytope)
    dominated = np.zeros(len(patterns), dtype=np.bool_)
    for level, k in zip(*np.nonzero((polytope.levels != 0) & restless), strict=True):
        dominated |= (patterns[:, k] == _NOMINAL) & (usage[level, k] <= room).all(axis=1)
    return dominated


def _points(polytope: "Polytope", patterns: Patterns) -> Floats:
    levels = np.concatenate([polytope.levels, np.zeros((1, polytope.levels.shape[1]))])
    return np.take_along_axis(levels, patterns, axis=0)


def _with_fractional_vertices(
    polytope: "Polytope", patterns: Patterns, most: int, clock: Clock
) -> Floats | None:
    """A vertex with j fractional weights has j tight rows: try each such choice on each pattern."""
    height, count = len(polytope.limits), len(polytope.moves)
    depth = min(height, len(np.unique(polytope.move_parameter)))
    systems = sum(comb(height, j) * comb(count, j) for j in range(min(depth, 32) + 1))
    if systems * (len(patterns) + 1000) > 200 * most:
        return None
    usage, points = polytope.move_rows.toarray(), _points(polytope, patterns)
    room = polytope.limits - _used(polytope, patterns)
    found = [points[(room >= -SET_ROW).all(axis=1)]]
    for size in range(1, depth + 1):
        for moves in map(np.array, combinations(range(count), size)):
            clock.check()
            parameters = polytope.move_parameter[moves]
            if len(set(parameters)) < size:
                continue
            resting = np.flatnonzero((patterns[:, parameters] == _NOMINAL).all(axis=1))
            for tight in map(np.array, combinations(range(height), size)):
                fitting, weights = _fill(usage[moves], room[resting], tight)
                vertices = points[resting[fitting]]
                vertices[:, parameters] = weights * polytope.move_level[moves]
                found.append(vertices)
    vertices = np.unique(np.concatenate(found), axis=0)
    return vertices if len(vertices) <= most else None


def _fill(usage: Floats, room: Floats, tight: Ints) -> tuple[Ints, Floats]:
    """The fractional weights that use up the tight rows, for the patterns in which they fit."""
    square = usage[:, tight]
    if np.linalg.matrix_rank(square) < len(tight):
        return np.zeros(0, dtype=np.intp), np.zeros((0, len(tight)))
    weights = np.linalg.solve(square.T, room[:, tight].T).T.astype(np.float64)
    fits = ((weights > 0) & (weights < 1)).all(axis=1) & (weights @ usage <= room + SET_ROW).all(axis=1)
    return np.flatnonzero(fits), weights[fits]
