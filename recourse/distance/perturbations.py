"""Changes to the data, of rank one as a rule, that turn the margin program's multipliers into a proof."""

import numpy as np

from recourse.distance.enclosure import Change, Enclosure
from recourse.distance.margin_program import Margin
from recourse.distance.norms import Array, aligned, conjugate, norm, null_space
from recourse.distance.system import Proof, System

# A distance is an infimum that no change attains, so each change goes this share past the boundary.
BEYOND = 1e-8


def move_centre(system: System, margin: Margin, p: float) -> Enclosure:
    """An upper end from changing P0 by -dw', where y'd = 1: that takes w from the proof's inequality."""
    proof = _interior(system, margin.proof)
    return _cancel(system, margin, proof, proof.weights, (system.nominal, system.stacked), p)


def bend_directions(system: System, margin: Margin, p: float) -> Enclosure:
    """An upper end from changing S in the same way. Row i of direction k has the weight y_i u_ik."""
    points = margin.proof.points.copy()
    # Any u serves for a certain row, so take the one that gives a change the most leverage.
    lever = np.eye(1, points.shape[1])[0] if p == 1 else np.ones(points.shape[1])
    points[~system.directions.any(axis=(0, 2)) | ~points.any(axis=1)] = lever / norm(lever, 2)
    proof = _interior(system, Proof(margin.proof.weights, points))
    weights = (proof.weights[:, None] * proof.points).T.ravel()
    return _cancel(system, margin, proof, weights, (system.stacked, system.nominal), p)


def next_target(margin: Margin) -> Array:
    """The target at which the margin program improves on these weights in the 2-norm."""
    return margin.proof.weights / norm(margin.proof.weights, 2)


def _cancel(
    system: System, margin: Margin, proof: Proof, weights: Array, data: tuple[Array, Array], p: float
) -> Enclosure:
    """Change the first of `data`, whose rows have these weights in the proof, and leave the second."""
    if not weights.any():
        return Enclosure()
    step = BEYOND * (abs(system.nominal).max() or 1.0)
    excess = system.cone.excess(system.combine(proof), margin.on_cone)
    w = excess + step * norm(weights, conjugate(p)) * system.cone.axis()
    left, right = -aligned(weights, p)[:, None], w[None]
    if system.cone.kind == "free":
        repair = _restore_rank(data[0] + left @ right, data[1], weights)
        if repair is None:
            return Enclosure()
        left, right = np.hstack([left, step * repair[0]]), np.vstack([right, repair[1]])
    size = norm(left[:, 0], p) * norm(w, conjugate(p)) if len(right) == 1 else norm(left @ right, p)
    return Enclosure(upper=size, change=Change(proof, factors=(left, right)))


def _interior(system: System, proof: Proof) -> Proof:
    """On the free cone a proof needs positive weights and points strictly inside the ball."""
    if system.cone.kind != "free":
        return proof
    return Proof(proof.weights + BEYOND * proof.weights.max(), (1 - BEYOND) * proof.points)


def _restore_rank(moved: Array, fixed: Array, weights: Array) -> tuple[Array, Array] | None:
    """Factors Z and N' such that adding a little ZN' to `moved` leaves no x != 0 on which all rows vanish.

    N spans those x. Z is orthogonal to the weights, which keeps the proof's sum, and to all that `moved`
    reaches from the null space of `fixed`. None if there are too few such Z.
    """
    if moved.shape[1] >= len(moved) + len(fixed):
        return None
    lost = null_space(np.vstack([moved, fixed]), BEYOND / 100)
    if not lost.size:
        return np.zeros((len(moved), 0)), lost.T
    others = null_space(np.vstack([fixed / (abs(fixed).max(initial=0) or 1.0), lost.T]))
    taken = np.column_stack([weights, moved @ others])
    count = lost.shape[1]
    if taken.shape[1] + count > len(moved):
        return None
    basis = np.linalg.qr(np.hstack([taken, np.eye(len(moved), count)]))[0]
    return basis[:, -count:], lost.T
