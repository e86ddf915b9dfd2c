"""From a request's `uncertainty` to a set."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from recourse.core.sparse import INF, Floats, Mask, Sparse, as_sparse, diagonal, times, transpose
from recourse.core.tolerances import INPUT_NOISE, SET_ROW
from recourse.uncertainty.base import UncertaintySet
from recourse.uncertainty.budget import budget_set, separate_budgets
from recourse.uncertainty.discrete import DiscreteSet
from recourse.uncertainty.ellipsoid import Ellipsoid
from recourse.uncertainty.finite import ConvexHull, ScenarioList
from recourse.uncertainty.nested_budgets import NestedBudgets
from recourse.uncertainty.polytope import Polytope
from recourse.uncertainty.region import Region, region_of_moves
from recourse_schemas.problems import uncertainty as schema
from recourse_schemas.problems.linear import Parameter

_SIGNS = {"<=": [1], ">=": [-1], "==": [1, -1]}
_Cut = tuple[Floats, float]
"""`normal @ u <= room`."""
_Group = tuple[Mask, float]


class _Box(NamedTuple):
    down: Floats
    up: Floats
    discrete: Mask


def build_set(spec: schema.Uncertainty | None, parameters: list[Parameter]) -> UncertaintySet:
    """The set, in deviations from the nominal values."""
    index = {parameter.name: k for k, parameter in enumerate(parameters)}
    nominal = np.array([parameter.nominal for parameter in parameters], dtype=np.float64)
    down, up = np.array([parameter.reach() for parameter in parameters], dtype=np.float64).reshape(-1, 2).T

    def vector(values: dict[str, float], default: Floats | None = None) -> Floats:
        result = np.zeros(len(index)) if default is None else default.copy()
        result[[index[name] for name in values]] = list(values.values())
        return result

    def cuts(constraints: list[schema.SetConstraint]) -> list[_Cut]:
        found = []
        for constraint in constraints:
            normal = vector(constraint.terms)
            room = constraint.rhs - float(normal @ nominal)
            if abs(room) <= INPUT_NOISE * max(abs(constraint.rhs), np.abs(normal * nominal).sum()):
                room = _rounding_of(room, constraint.sense)
            found += [(sign * normal, sign * room) for sign in _SIGNS[constraint.sense]]
        return found

    box = _Box(down, up, np.array([parameter.type == "discrete" for parameter in parameters], dtype=np.bool_))
    match spec:
        case None | schema.Box():
            return _polyhedral(box, INF, [], [])
        case schema.Budget():
            groups = [(vector(dict.fromkeys(g.parameters, 1.0)) > 0, g.gamma) for g in spec.groups]
            return _polyhedral(box, spec.gamma, groups, [])
        case schema.Polyhedron():
            return _polyhedral(box, INF if spec.gamma is None else spec.gamma, [], cuts(spec.constraints))
        case schema.Scenarios():
            return ScenarioList(np.array([vector(point, nominal) - nominal for point in spec.scenarios]))
        case schema.Ellipsoid():
            axes = (
                diagonal(up)
                if spec.axes is None
                else as_sparse(np.array([vector(a) for a in spec.axes]).reshape(len(spec.axes), len(up)))
            )
            return _ellipsoid(axes * spec.radius, cuts(spec.constraints))


def _rounding_of(room: float, sense: str) -> float:
    """The room of a condition that the nominal point meets tightly, but for rounding: it stays inside."""
    return {"<=": max(room, 0.0), ">=": min(room, 0.0), "==": 0.0}[sense]


def _ellipsoid(axes: Sparse, cuts: list[_Cut]) -> UncertaintySet:
    """The ellipsoid with these rows as axes, under the cuts that can bind. With one axis, it is a segment."""
    axes.eliminate_zeros()
    axes = axes[np.flatnonzero(np.diff(axes.indptr))]
    normals = np.array([times(axes, normal) for normal, _ in cuts]).reshape(len(cuts), axes.shape[0])
    rooms, sizes = np.array([room for _, room in cuts]), np.linalg.norm(normals, axis=1)
    binds = (sizes > rooms) & (sizes > 0)
    normals, rooms = normals[binds] / sizes[binds, None], rooms[binds] / sizes[binds]
    ellipsoid = Ellipsoid(transpose(axes), as_sparse(normals), rooms)
    if axes.shape[0] > 1:
        return ellipsoid
    ends = [side * rooms[normals.sum(axis=1) * side > 0].min(initial=1.0) for side in (1, -1)]
    return ConvexHull(np.outer(ends, axes.toarray().sum(axis=0)), ellipsoid.region)


def _polyhedral(box: _Box, gamma: float, groups: list[_Group], cuts: list[_Cut]) -> UncertaintySet:
    """The box under budgets and cuts, leaving out those that cannot bind."""
    down, up, discrete = box

    def usable(members: Mask, limit: float) -> float:
        """Discrete parameters alone cannot spend a fraction."""
        return float(np.floor(limit + SET_ROW)) if discrete[members & (down + up > 0)].all() else limit

    everything = np.ones(len(up), dtype=np.bool_)
    gamma, groups = (
        usable(everything, gamma),
        [(members, usable(members, limit)) for members, limit in groups],
    )
    for members, limit in [(everything, gamma), *groups]:
        if limit == 0:
            down, up = down * ~members, up * ~members
    levels, moving = np.stack([up, -down]), down + up > 0
    groups = [(members & moving, limit) for members, limit in groups]
    groups = [(members, limit) for members, limit in groups if limit < min(gamma, members.sum())]
    effects = [(levels * normal, room) for normal, room in cuts if (levels * normal).any()]
    effects = [(effect, room) for effect, room in effects if effect.max(axis=0, initial=0.0).sum() > room]
    is_plain = not groups and not effects
    are_disjoint = bool((sum((members for members, _ in groups), 0 * moving) <= 1).all())
    spared = sum(members.sum() - limit for members, limit in groups) if are_disjoint else 0
    if gamma < moving.sum() - spared:
        groups, are_disjoint = [*groups, (moving, gamma)], False
    ordered = sorted(groups, key=lambda group: group[0].sum())
    rows = [np.tile(members, 2).astype(np.float64) for members, _ in ordered]
    rows += [effect.ravel() / np.abs(effect).max() for effect, _ in effects]
    dense = np.array(rows).reshape(len(rows), levels.size)
    limits = np.array(
        [limit for _, limit in ordered] + [room / np.abs(effect).max() for effect, room in effects],
        dtype=np.float64,
    )
    system, has_fractions = (levels, as_sparse(dense), limits), any(limit % 1 for _, limit in groups)
    if is_plain:
        polytope: Polytope = budget_set(down, up, gamma)
    elif are_disjoint and has_fractions and not effects:
        polytope = separate_budgets(down, up, groups)
    elif effects or has_fractions:
        polytope = Polytope(*system, integral=False)
    elif (crossing := _crossing([members for members, _ in ordered])).any():
        polytope = Polytope(*system, _has_two_colours(crossing))
    else:
        polytope = NestedBudgets(*system, True)
    return _with_discrete(polytope, region_of_moves(down, up, dense, limits, discrete), discrete & moving)


def _with_discrete(polytope: Polytope, region: Region, discrete: Mask) -> UncertaintySet:
    """The set in which these parameters make only whole moves.

    An integral polytope without their fractional moves is its convex hull. With fixed recourse the worst case
    lies at a vertex, so the hull serves as it is. Other recourse reads the region.
    """
    if discrete.any() and not polytope.integral:
        return DiscreteSet(polytope, region)
    if polytope.levels[2:, discrete].any():
        levels = np.concatenate([polytope.levels[:2], polytope.levels[2:] * ~discrete])
        polytope = Polytope(levels, polytope.rows, polytope.limits, integral=True)
    return replace(polytope, stated=region)


def _crossing(groups: list[Mask]) -> Floats:
    """Which pairs of groups overlap without one holding the other."""
    members = as_sparse(np.array(groups, dtype=np.float64))
    shared = (members @ members.T).toarray()
    sizes = np.diag(shared)
    return np.asarray((shared > 0) & (shared < np.minimum.outer(sizes, sizes)), dtype=np.float64)


def _has_two_colours(crossing: Floats) -> bool:
    """Whether the groups split into two nested families. Their rows are then totally unimodular."""
    # A graph has two colours exactly when its double cover has twice as many components.
    cover = np.block([[0 * crossing, crossing], [crossing, 0 * crossing]])
    return bool(csgraph.connected_components(cover)[0] == 2 * csgraph.connected_components(crossing)[0])
