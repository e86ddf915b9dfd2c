"""The margin program, whose point bounds a distance from below and whose multipliers bound it from above.

    max s   with   g(x) >= s * target,   ||Mx||_p <= 1,   x in the cone.

M is called the gauge. With M = I, the conic dual asks for the least ||w||_q such that a - w lies in the polar
cone, over the aggregates a of the certificates with target'y = 1. That is the dual form of Renegar's distance
to infeasibility, (5.2).
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from recourse.backends.clarabel import Block, minimise
from recourse.core.clock import Clock
from recourse.core.sparse import Floats
from recourse.core.tolerances import DISTANCE_CONE
from recourse.distance.norms import norm
from recourse.distance.system import InfeasibilityCertificate, System


@dataclass(frozen=True)
class MarginSolution:
    """The program's point, and its multipliers on the rows (`certificate`), on the cone and on Mx."""

    x: Floats
    certificate: InfeasibilityCertificate
    on_cone: Floats
    on_gauge: Floats


def maximise_margin(
    system: System, target: Floats, p: float, clock: Clock, gauge: Floats | None = None
) -> MarginSolution | None:
    """Solve the program with M = `gauge`, the identity by default. None if it is unbounded."""
    width = system.nominal.shape[1]
    size = abs(system.nominal).max() or 1.0
    unit = System(system.nominal / size, system.directions / size, system.cone)
    image = sparse.eye_array(width) if gauge is None else sparse.coo_array(gauge / size)
    count = image.shape[0]
    # Columns: x, s, v = Mx and, for the 1-norm, a bound on each abs(v_j).
    total = width + 1 + count * (2 if p == 1 else 1)
    v = sparse.eye_array(count, total, k=width + 1)
    link = sparse.hstack([-image, sparse.coo_array((count, 1)), sparse.eye_array(count)])
    blocks = [unit.block(target[:, None]), system.cone.block(), Block("zero", link), *_ball(v, p)]
    found = minimise(-np.eye(1, total, width)[0], blocks, clock, DISTANCE_CONE)
    certificate = unit.certificate(found.duals[0])
    if found.status == "unbounded" or not np.isfinite(np.r_[found.x, found.duals[0]]).all():
        return None
    return MarginSolution(
        system.cone.push_inside(found.x[:width]), certificate, size * found.duals[1], found.duals[2]
    )


def _ball(v: sparse.dia_array[np.float64], p: float) -> list[Block]:
    count, total = v.shape
    if p == 2:
        return [
            Block("second_order", sparse.vstack([sparse.coo_array((1, total)), v]), np.eye(1, count + 1)[0])
        ]
    if p == np.inf:
        return [Block("nonnegative", v, 1.0), Block("nonnegative", -v, 1.0)]
    sizes = sparse.eye_array(count, total, k=total - count)
    limit = Block("nonnegative", -np.ones((1, count)) @ sizes, 1.0)
    return [Block("nonnegative", sizes + v), Block("nonnegative", sizes - v), limit]


def lower_bound_at(system: System, x: Floats, p: float) -> float:
    """The lower bound min_i g_i(x) / ||x||_p on rho_I.

    A change D to P0 takes at most ||D|| ||x||_p from any row at x, so x survives every smaller one.
    """
    return float(system.slack(x).min()) / norm(x, p) if x.any() else 0.0


def unit_witnesses(system: System, points: list[Floats], centre: Floats) -> list[Floats]:
    """Points x_j with g(x_j) >= e_j, the j-th unit vector, or none if they cannot be made.

    `points` nearly have g(x_j) >= s_j e_j, and a little of `centre`, which has g > 0, repairs them.

    As the columns of X they give the lower bound 1 / ||X||_p on rho_I. For v >= 0, g(Xv) >= v, since g is
    concave and homogeneous. If a change D to P0 has ||D|| ||X|| < 1, the map v -> abs(DXv) shortens every v.
    By Brouwer's theorem it has a nonnegative eigenvector, whose eigenvalue is then below 1. So abs(DXv) <= v,
    and Xv survives D.
    """
    inner = system.slack(centre)
    repaired = [x + max(0.0, float((-system.slack(x) / inner).max())) * centre for x in points]
    slacks = [system.slack(x)[j] for j, x in enumerate(repaired)]
    return [x / slack for x, slack in zip(repaired, slacks, strict=True)] if min(slacks) > 0 else []
