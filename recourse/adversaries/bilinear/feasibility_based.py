"""The exact adversary where prices have no bound, because the second stage can be infeasible.

It asks for the largest weighted violation of the rows together with the row "cost <= alpha". The
duals of that problem are bounded by the weights, whatever they are. A positive value gives a worse
point, and zero proves both feasibility and the bound alpha.
"""

import time
from dataclasses import replace

import numpy as np

from recourse.adversaries.base import Attack, Goal, worst_first
from recourse.adversaries.bilinear.mccormick import Linearisation
from recourse.adversaries.bilinear.problem import Bilinear
from recourse.adversaries.local_search import LocalSearch
from recourse.backends.highs import Effort
from recourse.core.clock import Clock
from recourse.core.sparse import INF, Floats, as_sparse, side_by_side, transpose
from recourse.subproblem.solver import FEASIBILITY


def attack_by_violation(
    x: Floats, problem: Bilinear, floor: Floats, goal: Goal, search: LocalSearch, clock: Clock
) -> Attack:
    """Raise alpha to the worst known value until no point violates it. `floor` holds the prices' signs."""
    assert goal.known is not None
    worst, deadline = goal.known, time.monotonic() + goal.seconds
    while worst.value < INF:
        # With little time, a bound halfway to the value to beat is much easier to prove than the worst case.
        halfway = (goal.beat - worst.value) / 2 if goal.seconds < INF and goal.beat < INF else 0.0
        alpha = worst.value + max(goal.tolerance / 2, halfway)
        # Weights near the true prices keep a violation and its cost on one scale.
        weight = max(1.0, 2 * np.abs(worst.prices).max(initial=0.0))
        zero = FEASIBILITY * weight
        homogeneous = _homogenise(problem, floor, weight, alpha)
        mip = Linearisation(homogeneous, problem.polytope, homogeneous.gain_range(), clock)
        mip.make_exact()
        for cold in (False, True):
            seconds = max(0.01, deadline - time.monotonic())
            gap = min(zero, goal.tolerance) / 4
            solution = mip.solve(Effort(gap, seconds, good_enough=-100 * max(zero, goal.tolerance)), cold)
            found = search.climb(x, mip.point()) if abs(solution.objective) < INF else worst
            if found.value > alpha:
                break
            excess = mip.value(solution.bound)
            if solution.outcome == "optimal" and -zero <= excess <= zero:
                return Attack(worst_first([worst, found]), alpha + max(0.0, excess))
            if time.monotonic() > deadline:
                return Attack([worst], INF)
        else:
            return Attack([worst], INF)
        worst = found
        if worst.value > goal.beat:
            break
    return Attack([worst], INF)


def _homogenise(problem: Bilinear, floor: Floats, weight: float, alpha: float) -> Bilinear:
    """Append the dual p0 in [0, 1] of the cost row. It multiplies every constant of the problem."""
    height = len(floor)
    return replace(
        problem,
        matrix=side_by_side((0, problem.matrix), (height, transpose(as_sparse(-problem.cost)))),
        cost=np.zeros(len(problem.cost)),
        prices=(np.append(np.maximum(floor, -weight), 0.0), np.append(np.full(height, weight), 1.0)),
        constant=0.0,
        need=np.append(problem.need, problem.constant - alpha),
        gains=side_by_side((0, problem.gains), (height, transpose(as_sparse(problem.risk)))),
        risk=np.zeros(len(problem.risk)),
    )
