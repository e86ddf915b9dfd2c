"""Growing the ellipsoid until the counterpart fails (`max_scale`), or until it holds an infeasible matrix."""

from collections.abc import Callable, Iterator

import numpy as np

from recourse.core.clock import Clock
from recourse.core.effort import DistanceEffort
from recourse.core.sparse import Floats
from recourse.core.tolerances import BRACKET_WIDTH, LEAST_IMPROVEMENT, LEAST_SCALE, SAME_DIRECTION
from recourse.distance.certificates import Verdict, decide_feasibility, unlimited_scale_witnesses
from recourse.distance.enclosure import Enclosure, Perturbation
from recourse.distance.norms import norm
from recourse.distance.system import InfeasibilityCertificate, System


def bracket_scale(system: System, scale: Enclosure, clock: Clock) -> None:
    """Enclose the largest factor on the ellipsoid that leaves the counterpart feasible.

    The ellipsoids are nested, so feasibility is monotone in the factor, and bisection finds where it ends.
    """
    if np.isinf(scale.upper) and (points := unlimited_scale_witnesses(system, clock)) is not None:
        scale.tighten_lower(np.inf, points)
        return
    ladder = iter(DistanceEffort.SCALES)
    for factor, verdict in _bisect(
        lambda a: decide_feasibility(system.scaled(a), clock), scale.lower, scale.upper, ladder
    ):
        if verdict.x is not None:
            scale.tighten_lower(factor, [verdict.x])
        if verdict.certificate is not None:
            scale.tighten_upper(factor, Perturbation(verdict.certificate, factor))


def seek_infeasible_matrix(system: System, u: Floats, floor: float, rho: Enclosure, clock: Clock) -> None:
    """Bound rho_1 (5.32) from above, by a local search for the nearest infeasible matrix.

    If P0 + factor * sum u_k P_k is infeasible for a unit vector u, then rho_1 <= factor - 1. No factor under
    `floor` can be. The search finds where the ray along u turns infeasible, turns u to the normal of the
    boundary there, and repeats while that helps. This is the Hasofer-Lind iteration of reliability analysis.
    """
    for _ in range(DistanceEffort.TURNS):
        normal = _follow_ray(system, u, floor, rho, clock)
        if (
            normal is None
            or norm(normal - u, 2) < SAME_DIRECTION
            or rho.closed(2 * BRACKET_WIDTH, 2 * BRACKET_WIDTH)
        ):
            return
        u = normal


def _follow_ray(system: System, u: Floats, floor: float, rho: Enclosure, clock: Clock) -> Floats | None:
    """Bound rho_1 along one ray, and give the boundary's normal at the nearest infeasible matrix found."""
    deviation = system.deviation(u)
    ceiling = (1 + rho.upper) * (1 - LEAST_IMPROVEMENT)
    steps = floor * np.array(DistanceEffort.RAY_STEPS)
    ladder = iter(np.r_[steps[steps < ceiling], [ceiling] * (floor < ceiling < np.inf)])
    normal = None
    for factor, verdict in _bisect(
        lambda a: decide_feasibility(system.realisation(a * deviation), clock), floor, np.inf, ladder
    ):
        if verdict.certificate is not None:
            rho.tighten_upper(
                factor - 1,
                Perturbation(InfeasibilityCertificate(verdict.certificate.weights, u[None]), factor),
            )
            fall = -np.einsum("i,kij,j->k", verdict.certificate.weights, system.directions, verdict.nearest)
            normal = fall / norm(fall, 2) if fall.any() else None
    return normal


def _bisect(
    test: Callable[[float], Verdict], low: float, high: float, ladder: Iterator[float]
) -> Iterator[tuple[float, Verdict]]:
    """Each factor tried on the way to where feasibility ends, climbing the ladder while no end is known.

    Near the boundary lies a band that cannot be decided. The two ends then close in on it separately.
    """
    undecided: list[float] = []
    while True:
        inside = [factor for factor in undecided if low < factor < high]
        spans = [(low, min(inside, default=high)), (max(inside, default=low), high)]
        wide = [(a, b) for a, b in spans if b - a > BRACKET_WIDTH * max(a, LEAST_SCALE) and np.isfinite(b)]
        factor = next(ladder, None) if np.isinf(high) else None
        if factor is None and not wide:
            return
        factor = sum(wide[0]) / 2 if factor is None else float(factor)
        verdict = test(factor)
        yield factor, verdict
        if verdict.x is not None:
            low = factor
        elif verdict.certificate is not None:
            high = factor
        else:
            undecided.append(factor)
