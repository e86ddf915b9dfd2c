"""Growing the ellipsoid until the counterpart fails (`max_scale`), or until it holds an infeasible matrix."""

from collections.abc import Callable, Iterator

import numpy as np

from recourse.core.clock import Clock
from recourse.distance.certificates import Verdict, decide, unlimited
from recourse.distance.enclosure import Change, Enclosure
from recourse.distance.norms import Array, norm
from recourse.distance.system import Proof, System

WIDTH = 1e-7
TURNS = 8


def bracket_scale(system: System, scale: Enclosure, clock: Clock) -> None:
    """Enclose the largest factor on the ellipsoid that leaves the counterpart feasible, by bisection."""
    if np.isinf(scale.upper) and (points := unlimited(system, clock)) is not None:
        scale.raise_to(np.inf, points)
        return
    ladder = (10.0**power for power in range(1, 16))
    for factor, verdict in _bisect(
        lambda a: decide(system.scaled(a), clock), scale.lower, scale.upper, ladder
    ):
        if verdict.x is not None:
            scale.raise_to(factor, [verdict.x])
        if verdict.proof is not None:
            scale.cut_to(factor, Change(verdict.proof, factor))


def seek_infeasible_matrix(system: System, u: Array, floor: float, rho: Enclosure, clock: Clock) -> None:
    """Cut rho_1 by a local search for the nearest infeasible P0 + factor * sum u_k P_k, factor >= floor.

    Find where the ray along the unit vector u turns infeasible, turn u to the normal of the boundary there,
    and repeat while that helps. This is the Hasofer-Lind iteration of reliability analysis.
    """
    for _ in range(TURNS):
        normal = _follow_ray(system, u, floor, rho, clock)
        if normal is None or norm(normal - u, 2) < 1e-4 or rho.closed(2 * WIDTH, 2 * WIDTH):
            return
        u = normal


def _follow_ray(system: System, u: Array, floor: float, rho: Enclosure, clock: Clock) -> Array | None:
    """Cut rho_1 along one ray, and give the boundary's normal where it did so last."""
    move = system.move(u)
    ceiling = (1 + rho.upper) * (1 - 1e-6)
    # A ray can leave the infeasible matrices again, so the first steps are short.
    steps = (
        floor * np.r_[1, 1 + np.geomspace(WIDTH, 1e-2, 3), 1.25 ** np.arange(1, 8), 8.0 ** np.arange(1, 6)]
    )
    ladder = iter(np.r_[steps[steps < ceiling], [ceiling] * (floor < ceiling < np.inf)])
    normal = None
    for factor, verdict in _bisect(lambda a: decide(system.shifted(a * move), clock), floor, np.inf, ladder):
        if verdict.proof is not None:
            rho.cut_to(factor - 1, Change(Proof(verdict.proof.weights, u[None]), factor))
            fall = -np.einsum("i,kij,j->k", verdict.proof.weights, system.directions, verdict.nearest)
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
        wide = [(a, b) for a, b in spans if b - a > WIDTH * max(a, 1e-2) and np.isfinite(b)]
        factor = next(ladder, None) if np.isinf(high) else None
        if factor is None and not wide:
            return
        factor = sum(wide[0]) / 2 if factor is None else float(factor)
        verdict = test(factor)
        yield factor, verdict
        if verdict.x is not None:
            low = factor
        elif verdict.proof is not None:
            high = factor
        else:
            undecided.append(factor)
