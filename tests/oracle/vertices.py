"""The corners of an uncertainty set by brute force, and membership of a point.

With z = z+ - z- and value = nominal + up*z+ - down*z-, the set is a polytope in (z+, z-) but need not be
one in z. Inside one orthant the value is linear in z, so the corners of the orthants' pieces include every
vertex of the set. At such a corner each z is -1, 0 or 1, except for f of them, which f tight rows determine.
"""

from itertools import combinations, product

import numpy as np

EXACT = 1e-9
SIDES = {"<=": [1], ">=": [-1], "==": [1, -1]}


def names(problem):
    return [parameter["name"] for parameter in problem.get("parameters", [])]


def nominal(problem):
    return np.array([parameter["nominal"] for parameter in problem.get("parameters", [])], float)


def reach(problem):
    """How far each parameter can move: (down, up)."""
    parameters = problem.get("parameters", [])
    return tuple(
        np.array([p.get("deviation") or p.get(side) or 0 for p in parameters], float)
        for side in ("down", "up")
    )


def as_point(problem, values):
    """Values by name as a vector; a name left out is at nominal."""
    return np.array([values.get(p["name"], p["nominal"]) for p in problem.get("parameters", [])], float)


def corners(problem):
    """Points of the set, one per row, among which are all its vertices."""
    if not names(problem):
        return np.zeros((1, 0))
    uncertainty = problem["uncertainty"]
    if uncertainty["type"] == "scenarios":
        return np.array([as_point(problem, values) for values in uncertainty["scenarios"]])
    down, up = reach(problem)
    rising, falling, limit = cutting_rows(problem)
    count = len(up)
    signs = [[s for s, room in ((-1, down[i]), (1, up[i])) if room > 0] for i in range(count)]
    grid = _grid(signs, uncertainty.get("gamma"))
    found = []
    for size in range(min(count, len(limit)) + 1):
        for free in map(list, combinations(range(count), size)):
            fixed = grid[~grid[:, free].any(axis=1)]
            room = limit - np.maximum(fixed, 0) @ rising.T - np.maximum(-fixed, 0) @ falling.T
            for orthant in map(np.array, product(*(signs[i] for i in free))):
                slopes = np.where(orthant > 0, rising[:, free], falling[:, free])
                for tight in map(list, combinations(range(len(limit)), size)):
                    if abs(np.linalg.det(slopes[tight])) < EXACT:
                        continue
                    moves = np.linalg.solve(slopes[tight], room[:, tight].T).T
                    inside = ((moves > EXACT) & (moves < 1 - EXACT)).all(axis=1)
                    inside &= (moves @ slopes.T <= room + EXACT).all(axis=1)
                    z = fixed[inside]
                    z[:, free] = moves[inside] * orthant
                    found.append(z)
    z = _drop_midpoints(np.vstack(found))
    return nominal(problem) + up * np.maximum(z, 0) - down * np.maximum(-z, 0)


def contains(problem, point, tolerance=1e-6):
    """Whether the parameter values lie in the set."""
    if not names(problem):
        return True
    if problem["uncertainty"]["type"] == "scenarios":
        return any(np.allclose(point, other, tolerance, tolerance) for other in corners(problem))
    down, up = reach(problem)
    move = point - nominal(problem)
    if (move > up + tolerance * np.maximum(1, up)).any() or (
        -move > down + tolerance * np.maximum(1, down)
    ).any():
        return False
    above = np.maximum(move, 0) / np.where(up > 0, up, np.inf)
    below = np.maximum(-move, 0) / np.where(down > 0, down, np.inf)
    rising, falling, limit = cutting_rows(problem)
    return bool((rising @ above + falling @ below <= limit + tolerance * np.maximum(1, abs(limit))).all())


def cutting_rows(problem):
    """The rows that cut the box, as rising z+ + falling z- <= limit."""
    uncertainty, order = problem["uncertainty"], names(problem)
    assert uncertainty["type"] in ("budget", "box", "polyhedron"), (
        "an ellipsoid has no finite set of vertices"
    )
    down, up = reach(problem)
    budgets = list(uncertainty.get("groups", []))
    if uncertainty.get("gamma") is not None:
        budgets.append({"parameters": order, "gamma": uncertainty["gamma"]})
    rows = []
    for budget in budgets:
        members = np.array([name in budget["parameters"] for name in order], float)
        rows.append([*members, *members, budget["gamma"]])
    for constraint in uncertainty.get("constraints", []):
        a = np.array([constraint["terms"].get(name, 0) for name in order], float)
        row = np.array([*(a * up), *(-a * down), constraint.get("rhs", 0) - a @ nominal(problem)])
        row /= abs(row[:-1]).max() or 1
        rows += [side * row for side in SIDES[constraint["sense"]]]
    table = np.array(rows, float).reshape(-1, 2 * len(order) + 1)
    return table[:, : len(order)], table[:, len(order) : -1], table[:, -1]


def _grid(signs, gamma):
    """Every z with entries in {-1, 0, 1} that the overall budget allows."""
    grid = np.zeros((1, 0))
    for options in signs:
        grid = np.vstack([np.column_stack([grid, np.full(len(grid), value)]) for value in (0, *options)])
        if gamma is not None:
            grid = grid[abs(grid).sum(axis=1) <= gamma + EXACT]
    return grid


def _drop_midpoints(z):
    """Of points that differ in one coordinate alone, keep the two ends: the rest lie between them."""
    for axis in range(z.shape[1]):
        z = z[np.argsort(z[:, axis])]
        lines = {}
        for index, others in enumerate(np.delete(z, axis, axis=1).round(11).tolist()):
            lines.setdefault(tuple(others), []).append(index)
        z = z[sorted({line[end] for line in lines.values() for end in (0, -1)})]
    return z[np.unique(z.round(11), axis=0, return_index=True)[1]]
