"""Interior points of large LPs, which prove nothing until they are checked or finished by the simplex method.

A large LP made of many small blocks and a few dense lines costs the simplex method time that grows with
the square of its size. Clarabel's factorisation grows linearly there.
"""

from dataclasses import dataclass

import numpy as np

from recourse.backends.base import Program
from recourse.backends.clarabel import Block, minimise
from recourse.core.sparse import INF, Floats, diagonal, times, vstack
from recourse.core.tolerances import TIGHT_CONE


@dataclass(frozen=True)
class InteriorPoint:
    """The values and the absolute duals of the columns followed by the rows, with their bounds."""

    values: Floats
    duals: Floats
    lower: Floats
    upper: Floats


def by_clarabel(program: Program, refine: bool, supernodal: bool = True) -> InteriorPoint | None:
    """A nearly optimal point; None if the LP seems infeasible or unbounded."""
    cost, matrix, lower, upper = program.export()
    lines = vstack(diagonal(np.ones(program.width)), matrix)
    fixed = np.flatnonzero(lower == upper)
    above, below = (np.flatnonzero((np.abs(side) < INF) & (lower < upper)) for side in (lower, upper))
    blocks = [
        Block("zero", lines[fixed], -lower[fixed]),
        Block("nonnegative", lines[above], -lower[above]),
        Block("nonnegative", -lines[below], upper[below]),
    ]
    solution = minimise(cost, blocks, program.clock, TIGHT_CONE, refine, supernodal)
    if solution.status in ("infeasible", "unbounded") or not np.isfinite(solution.x).all():
        return None
    duals = np.zeros(len(lower))
    for chosen, dual in zip((fixed, above, below), solution.duals, strict=True):
        duals[chosen] += np.abs(dual)
    return InteriorPoint(times(lines, solution.x), duals, lower, upper)


def suggest_basis(program: Program) -> None:
    """Make basic the columns and rows that an interior optimum leaves furthest from their bounds."""
    point = by_clarabel(program, refine=False)
    if point is None:
        return
    above, below = point.values - point.lower, point.upper - point.values
    freedom = np.minimum(above, below) / np.maximum(point.duals, 1e-200)
    freedom[point.lower == point.upper] = -INF
    status = np.where(above <= below, 0, 2)
    status[np.argsort(-freedom)[: program.height]] = 1
    program.start_from(status[: program.width], status[program.width :])
