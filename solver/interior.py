"""A starting basis from an interior point.

A large LP made of many small blocks and a few dense lines costs the simplex method time that grows with
the square of its size. Clarabel's factorisation grows linearly there. Its answer proves nothing here:
it only suggests the basis from which HiGHS finishes.
"""

import numpy as np

from solver.arrays import INF, diagonal, stack, times
from solver.cones import Block, minimise
from solver.highs import Program


def suggest_basis(program: Program) -> None:
    """Make basic the columns and rows that an interior optimum leaves furthest from their bounds."""
    cost, matrix, lower, upper = program.export()
    lines = stack(diagonal(np.ones(program.width)), matrix)
    fixed = np.flatnonzero(lower == upper)
    above, below = (np.flatnonzero((np.abs(side) < INF) & (lower < upper)) for side in (lower, upper))
    blocks = [
        Block("zero", lines[fixed], -lower[fixed]),
        Block("nonnegative", lines[above], -lower[above]),
        Block("nonnegative", -lines[below], upper[below]),
    ]
    solution = minimise(cost, blocks, program.clock, tolerance=1e-10, refine=False)
    if solution.status in ("infeasible", "unbounded") or not np.isfinite(solution.x).all():
        return
    values, prices = times(lines, solution.x), np.zeros(len(lower))
    prices[above] += solution.duals[1]
    prices[below] += solution.duals[2]
    freedom = np.minimum(values - lower, upper - values) / np.maximum(prices, 1e-200)
    freedom[fixed] = -INF
    status = np.where(values - lower <= upper - values, 0, 2)
    status[np.argsort(-freedom)[: program.height]] = 1
    program.start_from(status[: program.width], status[program.width :])
