"""Any uncertainty set as convex cells, each given by its vertices, and membership of a point.

A cell holds the discrete parameters still. The others range over part of one orthant of z, where the values
are linear in z. An ellipsoid lies between two polytopes in its own coordinates u, one inside and one outside.
"""

from itertools import combinations, pairwise, product

import numpy as np

from tests.oracle import vertices


def kind(problem):
    return problem.get("uncertainty", {}).get("type")


def is_discrete(problem):
    return np.array([p.get("type") == "discrete" for p in problem.get("parameters", [])], bool)


def is_fluid(problem):
    """Which parameters take infinitely many values, as far as their own ranges say."""
    if kind(problem) == "ellipsoid":
        return _axes(problem).any(axis=0)
    down, up = vertices.reach(problem)
    return ~is_discrete(problem) & (down + up > 0) & (kind(problem) != "scenarios")


def cells(problem, parts=1, outer=False):
    """The nonempty cells, with each half-axis in `parts`. They cover an ellipsoid only if `outer`."""
    if kind(problem) == "scenarios":
        return [point[None] for point in vertices.corners(problem)]
    found = _ellipsoid_cells(problem, outer) if kind(problem) == "ellipsoid" else _box_cells(problem, parts)
    return [cell for cell in found if len(cell)]


def distinct(points):
    return points[np.sort(np.unique(points.round(9) + 0.0, axis=0, return_index=True)[1])]


def contains(problem, point, tolerance=1e-6):
    """Whether the parameter values lie in the set."""
    move = point - vertices.nominal(problem)
    if kind(problem) == "ellipsoid":
        axes, (rows, limits) = _axes(problem), _cuts(problem)
        u = np.linalg.lstsq(axes.T, move)[0]
        return bool(
            np.allclose(u @ axes, move, 0, tolerance)
            and np.linalg.norm(u) <= problem["uncertainty"]["radius"] + tolerance
            and (rows @ move <= limits + tolerance * np.maximum(1, abs(limits))).all()
        )
    down, up = vertices.reach(problem)
    off_level = abs(np.array([move, move + down, move - up])).min(axis=0) > tolerance
    return not (off_level & is_discrete(problem)).any() and vertices.contains(problem, point, tolerance)


def onto_surface(problem, point):
    """The point, moved along its ray from the centre to an ellipsoid's surface. Other sets leave it."""
    if kind(problem) != "ellipsoid":
        return point
    centre = vertices.nominal(problem)
    length = np.linalg.norm(np.linalg.lstsq(_axes(problem).T, point - centre)[0])
    return centre + (point - centre) * (problem["uncertainty"]["radius"] / length if length > 1e-6 else 1)


def _box_cells(problem, parts):
    down, up = vertices.reach(problem)
    rising, falling, limit = vertices.cutting_rows(problem)
    fluid, spans = is_fluid(problem), []
    for k in range(len(up)):
        signs = [s for s, room in ((-1, down[k]), (1, up[k])) if room > 0]
        steps = list(pairwise(np.linspace(0, 1, parts + 1))) if fluid[k] else [(1, 1)]
        spans.append([(s, *step) for s in signs for step in steps] + [(1, 0, 0)] * (not fluid[k]))
    unit = np.eye(fluid.sum())
    for choice in product(*spans):
        signs, low, high = np.array(choice, float).T
        slopes = np.where(signs > 0, rising, falling)
        room = limit - slopes[:, ~fluid] @ low[~fluid]
        free = _vertices(np.vstack([unit, -unit, slopes[:, fluid]]), np.r_[high[fluid], -low[fluid], room])
        sizes = np.tile(low, (len(free), 1))
        sizes[:, fluid] = free
        yield vertices.nominal(problem) + sizes * np.where(signs > 0, up, -down)


def _ellipsoid_cells(problem, outer):
    axes, (rows, limits) = _axes(problem), _cuts(problem)
    steps = (-2, -1, 0, 1, 2) if len(axes) < 3 else (-1, 0, 1)
    normals = np.array([n for n in product(steps, repeat=len(axes)) if any(n)], float)
    normals = distinct(normals / np.linalg.norm(normals, axis=1, keepdims=True))
    distance = np.full(len(normals), float(problem["uncertainty"]["radius"]))
    if not outer:
        distance /= np.linalg.norm(_vertices(normals, np.ones(len(normals))), axis=1).max()
    for signs in product((-1, 1), repeat=len(axes)):
        facing = (normals * signs >= 0).all(axis=1)
        sides = np.vstack([normals[facing], -np.diag(signs), rows @ axes.T])
        u = _vertices(sides, np.r_[distance[facing], np.zeros(len(axes)), limits])
        yield vertices.nominal(problem) + u @ axes


def _axes(problem):
    given, names = problem["uncertainty"].get("axes"), vertices.names(problem)
    if given is None:
        return np.diag(vertices.reach(problem)[1])
    return np.array([[axis.get(name, 0) for name in names] for axis in given], float)


def _cuts(problem):
    """An ellipsoid's constraints, as rows (value - nominal) <= limits."""
    names, table = vertices.names(problem), []
    for cut in problem["uncertainty"].get("constraints", []):
        a = np.array([cut["terms"].get(name, 0) for name in names], float)
        row = np.r_[a, cut["rhs"] - a @ vertices.nominal(problem)]
        table += [side * row for side in vertices.SIDES[cut["sense"]]]
    table = np.array(table).reshape(-1, len(names) + 1)
    return table[:, :-1], table[:, -1]


def _vertices(rows, limits):
    """The vertices of the polytope rows v <= limits: each choice of tight rows is tried."""
    points = np.zeros((1, 0))
    if rows.shape[1]:
        tight = np.array(list(combinations(range(len(rows)), rows.shape[1])))
        tight = tight[abs(np.linalg.det(rows[tight])) > vertices.EXACT]
        points = distinct(np.linalg.solve(rows[tight], limits[tight][..., None])[..., 0])
    return points[(points @ rows.T <= limits + vertices.EXACT).all(axis=1)]
