"""The exact adversary where the duals have no bound, because the second stage can be infeasible.

It asks for the largest weighted violation of the rows together with the row "cost <= alpha". The duals of
that problem are bounded by the weights, whatever those are. A positive value gives a worse point, and by
Farkas's lemma zero proves both feasibility and the bound alpha.
"""

from dataclasses import replace

import numpy as np

from recourse.adversaries.base import SeparationLimits, SeparationResult, worst_first
from recourse.adversaries.bilinear.mccormick import McCormickMip
from recourse.adversaries.bilinear.problem import BilinearProblem
from recourse.adversaries.local_search import LocalSearch
from recourse.backends.base import Effort
from recourse.core.bounds import exceeds
from recourse.core.clock import Clock
from recourse.core.effort import ProofEffort
from recourse.core.errors import NumericalTrouble
from recourse.core.sparse import INF, Floats, as_sparse, hstack_at, transpose
from recourse.core.tolerances import FEASIBILITY


def separate_by_violation(
    x: Floats,
    problem: BilinearProblem,
    floor: Floats,
    limits: SeparationLimits,
    search: LocalSearch,
    clock: Clock,
) -> SeparationResult:
    """Raise alpha to the worst known value until no point violates it. `floor` holds the duals' signs.

    With limited time, alpha first lies part of the way to the value to beat, which is easier to prove.
    """
    assert limits.known is not None
    worst, bound, deadline = limits.known, INF, clock.busy() + limits.seconds
    shares = [*ProofEffort.EASIER_SHARES] if limits.seconds < INF and limits.cutoff < INF else []
    while worst.value <= limits.cutoff and worst.value < INF:
        room = shares[0] * (limits.cutoff - worst.value) if shares else 0.0
        alpha = worst.value + max(limits.tolerance / 2, room)
        # Weights near the true duals keep a violation and its cost on one scale.
        weight = max(1.0, 2 * np.abs(worst.duals).max(initial=0.0))
        zero = FEASIBILITY * weight
        homogeneous = _homogenise(problem, floor, weight, alpha)
        mip = McCormickMip(homogeneous, problem.polytope, homogeneous.gradient_range(), clock)
        mip.make_exact()
        for cold in (False, True):
            seconds = max(0.01, deadline - clock.busy())
            gap = min(zero, limits.tolerance) / 4
            solution = mip.solve(Effort(gap, seconds, good_enough=-100 * max(zero, limits.tolerance)), cold)
            found = search.climb(x, mip.point()) if abs(solution.objective) < INF else worst
            worst, excess = worst_first([worst, found])[0], mip.value(solution.bound)
            is_proved = found.value <= alpha and solution.outcome == "optimal" and -zero <= excess <= zero
            if found.value > alpha or is_proved or clock.busy() > deadline:
                break
        limits.on_point(worst)
        if is_proved:
            bound, shares = min(bound, alpha + max(0.0, excess)), shares[1:]
            limits.on_bound(bound)
        if found.value <= alpha and not (is_proved and room > limits.tolerance / 2):
            break
    if exceeds(worst.value, bound):
        raise NumericalTrouble("The adversary's MIP and a plain LP disagree about the worst case.")
    return SeparationResult([worst], max(bound, worst.value))


def _homogenise(problem: BilinearProblem, floor: Floats, weight: float, alpha: float) -> BilinearProblem:
    """Append the dual p0 in [0, 1] of the cost row. It multiplies every constant of the problem."""
    height = len(floor)
    return replace(
        problem,
        matrix=hstack_at((0, problem.matrix), (height, transpose(as_sparse(-problem.cost)))),
        cost=np.zeros(len(problem.cost)),
        duals=(np.append(np.maximum(floor, -weight), 0.0), np.append(np.full(height, weight), 1.0)),
        constant=0.0,
        rhs=np.append(problem.rhs, problem.constant - alpha),
        gradient=hstack_at((0, problem.gradient), (height, transpose(as_sparse(problem.cost_slope)))),
        cost_slope=np.zeros(len(problem.cost_slope)),
    )
