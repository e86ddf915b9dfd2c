"""Bounds on the optimum where the worst case need not be a vertex, and a search for a plan's worst point.

Any points of the set, each with a response of its own, give a relaxation. For a restriction, hold constant
on each cell the stage-2 variables that are integer or that a continuous parameter multiplies. What is left is
linear in the point and the response together, so responses at the cell's vertices extend to all of it.
"""

from dataclasses import dataclass

import numpy as np

from tests.oracle import cells, extensive, vertices

_MOST_POINTS = 16
_SEARCH_STEPS = 12


@dataclass(frozen=True)
class Bracket:
    """The optimum is no better than `relaxed` and no worse than `restricted`."""

    relaxed: extensive.Answer
    restricted: extensive.Answer
    is_exact: bool

    @property
    def status(self):
        return self.relaxed.status if self.relaxed.status == self.restricted.status else "open"


def bracket(problem, slack=0.0):
    """The oracle's bounds, which are equal where a finite program states the problem."""
    held = _held(problem)
    if cells.kind(problem) != "ellipsoid":
        points = corners(problem)
        if not held:
            return _exact(extensive.solve(problem, points, slack))
        if (prices := _separate_prices(problem)) is not None:
            # With the other parameters fixed, max and min swap, so one response serves all prices. The
            # result is convex in those others, so their vertices suffice.
            owners = np.unique(points[:, ~prices].round(9) + 0.0, axis=0, return_inverse=True)[1]
            return _exact(extensive.solve(problem, points, slack, (held, owners.ravel())))
    pieces = cells.cells(problem, parts=2 if cells.is_fluid(problem).sum() < 2 else 1, outer=True)
    owners = [index for index, cell in enumerate(pieces) for _ in cell]
    restricted = extensive.solve(problem, np.vstack(pieces), slack, (held, owners))
    points = samples(problem, _MOST_POINTS, np.random.default_rng(0))
    return Bracket(extensive.solve(problem, points, slack), restricted, False)


def corners(problem):
    """The vertices of all cells. They lie in the set, and are the whole of a finite one."""
    return cells.distinct(np.vstack(cells.cells(problem)))


def samples(problem, count, rng):
    """Points of the set: half of them vertices of cells, and the others on edges and inside."""
    pieces, ends = cells.cells(problem), corners(problem)
    points = list(rng.permutation(ends)[: (count + 1) // 2])
    while len(points) < count:
        cell = rng.permutation(pieces[rng.integers(len(pieces))])[: rng.choice([2, 2, 8])]
        points.append(rng.dirichlet(np.ones(len(cell))) @ cell)
    return cells.distinct(np.array(points))


def worst_found(problem, plan, starts):
    """The point with the plan's worst objective: the worst of the starts, improved by a local search."""
    rng, fixed = np.random.default_rng(1), extensive.pinned(problem, plan)
    ends, discrete = corners(problem), cells.is_discrete(problem)
    values = [extensive.quick_cost(fixed, point) for point in starts]
    worst, point = max(values), starts[np.argmax(values)]
    for step in range(_SEARCH_STEPS if cells.is_fluid(problem).any() else 0):
        targets = ends[np.isclose(ends[:, discrete], point[discrete]).all(axis=1)]
        trial = point + rng.uniform(0, 0.7**step) * (rng.choice(targets) - point)
        if cells.contains(problem, farther := cells.onto_surface(problem, trial), 1e-10) and step % 3:
            trial = farther
        if (value := extensive.quick_cost(fixed, trial)) > worst:
            worst, point = value, trial
    return point


def _exact(answer):
    return Bracket(answer, answer, True)


def _fluid(problem):
    return {
        name for name, moves in zip(vertices.names(problem), cells.is_fluid(problem), strict=True) if moves
    }


def _held(problem):
    """The stage-2 variables that keep the response's cost from being convex on a cell."""
    fluid, parts = _fluid(problem), (problem["objective"], *problem["constraints"])
    scaled = {p["variable"] for part in parts for p in part.get("products", []) if p["parameter"] in fluid}
    second = extensive.stage(problem, 2)
    return [v["name"] for v in second if v["name"] in scaled or (fluid and extensive.is_integer(v))]


def _separate_prices(problem):
    """Which parameters are continuous stage-2 costs, if the set is a product of theirs and the others'.

    None unless the second stage is an LP whose rows are free of them, and whose matrix is certain on a cell.
    """
    fluid, second = _fluid(problem), {v["name"]: v for v in extensive.stage(problem, 2)}
    if any(map(extensive.is_integer, second.values())):
        return None
    prices = fluid & {p["parameter"] for p in problem["objective"]["products"] if p["variable"] in second}
    for row in problem["constraints"]:
        products = [(p["parameter"], p["variable"]) for p in row.get("products", [])]
        named = {*row["terms"], row["rhs"], *(name for pair in products for name in pair)}
        if any(p in fluid and v in second for p, v in products) or (named & prices and named & set(second)):
            return None
    is_price = np.isin(vertices.names(problem), list(prices))
    rising, falling, limit = vertices.cutting_rows(problem)
    can_bind = np.maximum(np.maximum(rising, falling), 0).sum(axis=1) > limit
    uses = ((rising != 0) | (falling != 0)) & cells.is_fluid(problem)
    links = uses[:, is_price].any(axis=1) & uses[:, ~is_price].any(axis=1)
    return None if (links & can_bind).any() else is_price
