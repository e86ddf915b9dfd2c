"""Perturbations that turn the margin program's multipliers into an infeasibility certificate.

They have rank one, except where the free cone needs more. Section 5.4 credits the use of rank-one
perturbations for distances to infeasibility to Peña.
"""

import numpy as np

from recourse.core.sparse import Floats
from recourse.core.tolerances import PAST_BOUNDARY, PERTURBED_RANK
from recourse.distance.enclosure import Enclosure, Perturbation
from recourse.distance.margin_program import MarginSolution
from recourse.distance.norms import conjugate, dual_vector, norm, null_space
from recourse.distance.system import InfeasibilityCertificate, System


def perturb_nominal(system: System, margin: MarginSolution, p: float) -> Enclosure:
    """An upper bound on rho_I, from adding -dw' to P0.

    Here w takes the aggregate a into the interior of the polar cone, and d is the `dual_vector` of the
    weights y. Since y'd = 1, the new aggregate is a - w, which proves infeasibility. The change has the norm
    ||d||_p ||w||_q = ||w||_q / ||y||_q.
    """
    certificate = _interior(system, margin.certificate)
    return _cancel(system, margin, certificate, certificate.weights, (system.nominal, system.stacked), p)


def perturb_directions(system: System, margin: MarginSolution, p: float) -> Enclosure:
    """An upper bound on rho_II, from changing S as `perturb_nominal` changes P0.

    In the aggregate, row i of direction k has the weight y_i u_ik.
    """
    points = margin.certificate.points.copy()
    # Any u serves for a certain row, so take the one that gives a change the most leverage.
    lever = np.eye(1, points.shape[1])[0] if p == 1 else np.ones(points.shape[1])
    points[~system.directions.any(axis=(0, 2)) | ~points.any(axis=1)] = lever / norm(lever, 2)
    certificate = _interior(system, InfeasibilityCertificate(margin.certificate.weights, points))
    weights = (certificate.weights[:, None] * certificate.points).T.ravel()
    return _cancel(system, margin, certificate, weights, (system.stacked, system.nominal), p)


def next_target(margin: MarginSolution) -> Floats:
    """The tangent of ||y||_2 at these weights. As a target, it cannot give a worse ||w||_2 / ||y||_2."""
    return margin.certificate.weights / norm(margin.certificate.weights, 2)


def _cancel(
    system: System,
    margin: MarginSolution,
    certificate: InfeasibilityCertificate,
    weights: Floats,
    data: tuple[Floats, Floats],
    p: float,
) -> Enclosure:
    """Perturb the first of `data`, whose rows have these weights in the aggregate, and leave the second."""
    if not weights.any():
        return Enclosure()
    step = PAST_BOUNDARY * (abs(system.nominal).max() or 1.0)
    polar_residual = system.cone.polar_residual(system.aggregate(certificate), margin.on_cone)
    w = polar_residual + step * norm(weights, conjugate(p)) * system.cone.axis()
    left, right = -dual_vector(weights, p)[:, None], w[None]
    if system.cone.kind == "free":
        repair = _restore_rank(data[0] + left @ right, data[1], weights)
        if repair is None:
            return Enclosure()
        left, right = np.hstack([left, step * repair[0]]), np.vstack([right, repair[1]])
    size = norm(left[:, 0], p) * norm(w, conjugate(p)) if len(right) == 1 else norm(left @ right, p)
    return Enclosure(upper=size, perturbation=Perturbation(certificate, factors=(left, right)))


def _interior(system: System, certificate: InfeasibilityCertificate) -> InfeasibilityCertificate:
    """On the free cone a certificate needs positive weights and points strictly inside the ball."""
    if system.cone.kind != "free":
        return certificate
    return InfeasibilityCertificate(
        certificate.weights + PAST_BOUNDARY * certificate.weights.max(),
        (1 - PAST_BOUNDARY) * certificate.points,
    )


def _restore_rank(moved: Floats, fixed: Floats, weights: Floats) -> tuple[Floats, Floats] | None:
    """Factors Z and N' such that adding a little ZN' to `moved` leaves no x != 0 on which all rows vanish.

    N spans those x. Z is orthogonal to the weights, which keeps the aggregate, and to all that `moved`
    reaches from the null space of `fixed`. None if there are too few such Z.
    """
    if moved.shape[1] >= len(moved) + len(fixed):
        return None
    lost = null_space(np.vstack([moved, fixed]), PERTURBED_RANK)
    if not lost.size:
        return np.zeros((len(moved), 0)), lost.T
    others = null_space(np.vstack([fixed / (abs(fixed).max(initial=0) or 1.0), lost.T]))
    taken = np.column_stack([weights, moved @ others])
    count = lost.shape[1]
    if taken.shape[1] + count > len(moved):
        return None
    basis = np.linalg.qr(np.hstack([taken, np.eye(len(moved), count)]))[0]
    return basis[:, -count:], lost.T
