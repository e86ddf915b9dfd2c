"""From a request's `uncertainty` to a set."""

import numpy as np
from scipy.sparse import csgraph

from recourse.core.sparse import INF, Floats, Mask, Sparse, as_sparse, diagonal, transpose
from recourse.uncertainty.base import UncertaintySet
from recourse.uncertainty.budget import budget_set, separate_budgets
from recourse.uncertainty.ellipsoid import Ellipsoid
from recourse.uncertainty.finite import ConvexHull, ScenarioList
from recourse.uncertainty.nested_budgets import NestedBudgets
from recourse.uncertainty.polytope import Polytope
from recourse_schemas.problems import uncertainty as schema
from recourse_schemas.problems.linear import Parameter


def build_set(spec: schema.Uncertainty | None, parameters: list[Parameter]) -> UncertaintySet:
    """The set, in deviations from the nominal values."""
    index = {parameter.name: k for k, parameter in enumerate(parameters)}
    nominal = np.array([parameter.nominal for parameter in parameters], dtype=np.float64)
    down, up = np.array([parameter.reach() for parameter in parameters], dtype=np.float64).reshape(-1, 2).T

    def vector(values: dict[str, float], default: Floats | None = None) -> Floats:
        result = np.zeros(len(index)) if default is None else default.copy()
        result[[index[name] for name in values]] = list(values.values())
        return result

    match spec:
        case None | schema.Box():
            return budget_set(down, up, INF)
        case schema.Budget():
            groups = [(vector(dict.fromkeys(g.parameters, 1.0)) > 0, g.gamma) for g in spec.groups]
            return _polytope(down, up, spec.gamma, groups, [])
        case schema.Polyhedron():
            cuts = []
            for constraint in spec.constraints:
                normal = vector(constraint.terms)
                room = constraint.rhs - float(normal @ nominal)
                signs = {"<=": [1], ">=": [-1], "==": [1, -1]}[constraint.sense]
                # The nominal point is inside, so a negative room is rounding.
                cuts += [(sign * normal, max(0.0, sign * room) * (len(signs) == 1)) for sign in signs]
            return _polytope(down, up, INF if spec.gamma is None else spec.gamma, [], cuts)
        case schema.Scenarios():
            return ScenarioList(np.array([vector(point, nominal) - nominal for point in spec.scenarios]))
        case schema.Ellipsoid():
            axes = (
                diagonal(up)
                if spec.axes is None
                else as_sparse(np.array([vector(a) for a in spec.axes]).reshape(len(spec.axes), len(up)))
            )
            return _ellipsoid(axes * spec.radius)


def _ellipsoid(axes: Sparse) -> UncertaintySet:
    """The ellipsoid with these rows as axes. With at most one, it is a segment."""
    axes.eliminate_zeros()
    axes = axes[np.flatnonzero(np.diff(axes.indptr))]
    if axes.shape[0] > 1:
        return Ellipsoid(transpose(axes))
    end = axes.toarray().sum(axis=0)
    return ConvexHull(np.array([end, -end]))


def _polytope(
    down: Floats, up: Floats, gamma: float, groups: list[tuple[Mask, float]], cuts: list[tuple[Floats, float]]
) -> Polytope:
    """The box under budgets and cuts `normal @ u <= room`, leaving out those that cannot bind."""
    for members, limit in [(np.ones(len(up), dtype=np.bool_), gamma), *groups]:
        if limit == 0:
            down, up = down * ~members, up * ~members
    levels, moving = np.stack([up, -down]), down + up > 0
    groups = [(members & moving, limit) for members, limit in groups]
    groups = [(members, limit) for members, limit in groups if limit < min(gamma, members.sum())]
    effects = [(levels * normal, room) for normal, room in cuts]
    effects = [(effect, room) for effect, room in effects if effect.max(axis=0, initial=0.0).sum() > room]
    if not groups and not effects:
        return budget_set(down, up, gamma)
    are_disjoint = bool((sum((members for members, _ in groups), 0 * moving) <= 1).all())
    spared = sum(members.sum() - limit for members, limit in groups) if are_disjoint else 0
    if gamma < moving.sum() - spared:
        groups.append((moving, gamma))
    elif are_disjoint and not effects and any(limit % 1 for _, limit in groups):
        return separate_budgets(down, up, groups)
    groups.sort(key=lambda group: group[0].sum())
    rows = [np.tile(members, 2).astype(np.float64) for members, _ in groups]
    rows += [effect.ravel() / np.abs(effect).max() for effect, _ in effects]
    limits = [limit for _, limit in groups] + [room / np.abs(effect).max() for effect, room in effects]
    system = levels, as_sparse(np.array(rows)), np.array(limits, dtype=np.float64)
    if effects or any(limit % 1 for _, limit in groups):
        return Polytope(*system, integral=False)
    crossing = _crossing([members for members, _ in groups])
    return Polytope(*system, _has_two_colours(crossing)) if crossing.any() else NestedBudgets(*system, True)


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
