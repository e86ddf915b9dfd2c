"""The margin program, whose point gives a distance's lower end and whose multipliers give its upper end.

    max s   with   g(x) >= s * target,   ||Mx||_p <= 1,   x in the cone.

With M = I its dual is Renegar's formula: the least ||w||_q such that a - w is nonpositive on the cone,
over the inequalities a that proofs with target'y = 1 sum to.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from recourse.backends.clarabel import Block, minimise
from recourse.core.clock import Clock
from recourse.distance.certificates import ACCURACY
from recourse.distance.norms import Array, norm
from recourse.distance.system import Proof, System


@dataclass(frozen=True)
class Margin:
    """The program's point and multipliers: `proof` on the rows, `on_cone` on the cone, `on_gauge` on Mx."""

    x: Array
    proof: Proof
    on_cone: Array
    on_gauge: Array


def widest_margin(
    system: System, target: Array, p: float, clock: Clock, gauge: Array | None = None
) -> Margin | None:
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
    found = minimise(-np.eye(1, total, width)[0], blocks, clock, ACCURACY)
    proof = unit.proof(found.duals[0])
    if found.status == "unbounded" or not np.isfinite(np.r_[found.x, found.duals[0]]).all():
        return None
    return Margin(system.cone.pull_in(found.x[:width]), proof, size * found.duals[1], found.duals[2])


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


def lower_from_one(system: System, x: Array, p: float) -> float:
    """min_i g_i(x) / ||x||_p: no smaller change to P0 can use up the slack of any row at x."""
    return float(system.slack(x).min()) / norm(x, p) if x.any() else 0.0


def one_per_row(system: System, points: list[Array], centre: Array) -> list[Array]:
    """Points with g(x_j) >= e_j, from points that nearly have g(x_j) >= s_j e_j and one with g > 0.

    As columns of X they give the lower end 1 / ||X||_p. For v >= 0, concavity gives g(Xv) >= v; a change D
    with ||D|| ||X|| < 1 shrinks v -> abs(DXv), so some v != 0 has abs(DXv) <= v, and Xv survives D.
    """
    inner = system.slack(centre)
    mended = [x + max(0.0, float((-system.slack(x) / inner).max())) * centre for x in points]
    gains = [system.slack(x)[j] for j, x in enumerate(mended)]
    return [x / gain for x, gain in zip(mended, gains, strict=True)] if min(gains) > 0 else []
