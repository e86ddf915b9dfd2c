"""Whether a system has a nontrivial solution. Each answer is checked, and not taken on trust."""

from dataclasses import dataclass

import numpy as np

from recourse.backends.clarabel import Block, minimise
from recourse.core.clock import Clock
from recourse.core.effort import DistanceEffort
from recourse.core.sparse import Floats
from recourse.core.tolerances import CERTIFICATE_ROUNDING, CERTIFICATE_ZEROS, DISTANCE_CONE, LEAST_AXIS_WEIGHT
from recourse.distance.norms import null_space
from recourse.distance.system import InfeasibilityCertificate, System


@dataclass(frozen=True)
class Verdict:
    """A solution, a certificate that there is none, or neither if the system is too near the boundary.

    `nearest` is the point of the cone that comes nearest to meeting the rows, whether or not it does.
    """

    x: Floats | None
    certificate: InfeasibilityCertificate | None
    nearest: Floats


def decide_feasibility(system: System, clock: Clock) -> Verdict:
    """Find a nontrivial solution or an infeasibility certificate, by one or two cone programs.

    The solutions form a cone, so it loses none to normalise them by e'x = 1, where e is the cone's `axis`.
    The program maximises the least slack on that slice. If the optimum is nonnegative its point is a
    solution, and otherwise its multipliers are a certificate, by conic duality. Either counts only once it is
    checked.

    The free cone has no axis, so e is the sum of the rows of P0. A solution has P0 x >= 0, so e'x = 0 only
    for a null vector of all the data, and that is looked for first.
    """
    scaled, row_scale, column_scale = _equilibrate(system)
    height, width = system.nominal.shape
    free = system.cone.kind == "free"
    if free and (x := _null_vector(scaled)) is not None:
        return Verdict(x * column_scale, None, x * column_scale)
    axis = scaled.nominal.sum(axis=0) if free else system.cone.axis()
    # Certain rows get no slack where there are others, as a pair that states an equality could have none.
    uncertain = np.asarray(scaled.directions.any(axis=(0, 2)), dtype=float)
    slack = np.eye(1, width + 1, width)
    for targets in [uncertain, np.ones(height)][0 if 0 < uncertain.sum() < height else 1 :]:
        blocks = [
            scaled.block(targets[:, None]),
            Block("zero", axis[None], -1.0),
            system.cone.block(),
            Block("nonnegative", -slack, 1.0),
        ]
        found = minimise(-slack[0], blocks, clock, DISTANCE_CONE)
        if not np.isfinite(np.concatenate([found.x, *found.duals])).all():
            continue
        duals = scaled.certificate(found.duals[0])
        nearest = found.x[:width] * column_scale
        if certificate := _checked_certificate(scaled, duals, float(found.duals[1][0])):
            return Verdict(
                None, InfeasibilityCertificate(certificate.weights * row_scale, certificate.points), nearest
            )
        x = checked_solution(scaled, found.x[:width])
        if x is not None and axis @ x > 0.5 and found.status != "infeasible":
            return Verdict(x * column_scale, None, nearest)
    return Verdict(None, None, np.zeros(width))


def unlimited_scale_witnesses(system: System, clock: Clock) -> list[Floats] | None:
    """Points that show a solution to exist at every scale of the ellipsoid, or None.

    Where the normalised slice of the cone is compact, solutions at ever larger scales have a limit, and that
    limit has Sx = 0. So one solution with Sx = 0 is both needed and enough.

    The slice t = 1 of a homogenised problem is not compact, and its solutions may have to run off along rays
    as the scale grows. Each ray has R_i x = 0 and P0_i x >= 0 on the rows that are still open. It closes the
    rows with P0_i x > 0, since a large enough multiple of it outweighs all later points there. This is the
    pattern of facial reduction. The list holds the rays in order, and then a solution of the rows that are
    left.
    """
    scaled, _, column_scale = _equilibrate(system)
    rays: list[Floats] = []
    while True:
        stacked = scaled.stacked[scaled.stacked.any(axis=1)]
        rows = np.vstack([scaled.nominal, stacked, -stacked])
        null_system = System(rows, np.zeros((0, *rows.shape)), system.cone)
        if (x := decide_feasibility(null_system, clock).x) is not None:
            return [ray * column_scale for ray in (*rays, x)]
        if (
            system.cone.kind != "homogenised"
            or (ray := _ray(null_system, len(scaled.nominal), clock)) is None
        ):
            return None
        rays.append(ray)
        still_open = scaled.nominal @ ray < 0.5
        scaled = System(scaled.nominal[still_open], scaled.directions[:, still_open], system.cone)


def checked_solution(system: System, x: Floats) -> Floats | None:
    """The point, with its negligible entries made zero if need be, if it meets every row."""
    for share in CERTIFICATE_ZEROS:
        point = system.cone.push_inside(np.where(abs(x) > share * abs(x).max(), x, 0))
        if (system.slack(point) >= -CERTIFICATE_ROUNDING * (abs(system.nominal) @ abs(point))).all():
            return point
    return None


def _checked_certificate(
    system: System, duals: InfeasibilityCertificate, axis_weight: float
) -> InfeasibilityCertificate | None:
    """The multipliers, with negligible ones made zero if need be, if they prove infeasibility.

    `axis_weight` is the multiplier of e'x = 1.
    """
    sizes = abs(system.nominal) + np.linalg.norm(system.directions, axis=0)
    largest = duals.weights.max(initial=0)
    if system.cone.kind == "free":
        if axis_weight <= LEAST_AXIS_WEIGHT * largest:
            return None
        # The axis is the sum of the nominal rows, so its weight joins theirs, at u = 0.
        weights = duals.weights + axis_weight
        candidates = [InfeasibilityCertificate(weights, duals.points * (duals.weights / weights)[:, None])]
    else:
        candidates = [
            InfeasibilityCertificate(duals.weights * (duals.weights > s * largest), duals.points)
            for s in CERTIFICATE_ZEROS
        ]
    for certificate in candidates:
        if system.cone.refutes(
            system.aggregate(certificate), CERTIFICATE_ROUNDING * certificate.weights @ sizes
        ):
            return certificate
    return None


def _ray(null_system: System, count: int, clock: Clock) -> Floats | None:
    """A point that meets every row, and by at least 1 as many of the first `count` as it can, if any."""
    height, width = null_system.nominal.shape
    slacks = np.eye(count, width + count, width)
    blocks = [
        null_system.block(np.eye(height, count)),
        null_system.cone.block(),
        Block("nonnegative", -slacks, 1.0),
    ]
    found = minimise(-slacks.sum(axis=0), [*blocks, Block("nonnegative", slacks)], clock, DISTANCE_CONE)
    ray = checked_solution(null_system, found.x[:width]) if found.status == "optimal" else None
    return ray if ray is not None and (null_system.nominal[:count] @ ray >= 0.5).any() else None


def _null_vector(system: System) -> Floats | None:
    """An x != 0 with P0 x = 0 and Sx = 0, if there is one."""
    data = np.vstack([system.nominal, system.stacked])
    # One column more than there are rows is sure to be dependent.
    basis = null_space(data[:, : len(data) + 1])
    return np.pad(basis[:, 0], (0, data.shape[1] - len(basis))) if basis.size else None


def _equilibrate(system: System) -> tuple[System, Floats, Floats]:
    """The system with its rows and columns scaled to like sizes, and the row and column factors.

    Positive factors keep the signs of the rows and of x, and so keep feasibility. Column factors would
    distort the second-order cone, so it gets none.
    """
    sizes = np.maximum(abs(system.nominal), abs(system.directions).max(axis=0, initial=0))
    rows, columns = np.ones(sizes.shape[0]), np.ones(sizes.shape[1])
    for _ in range(DistanceEffort.SCALING_PASSES):
        largest = (sizes * columns).max(axis=1)
        rows = 1 / np.where(largest > 0, largest, 1)
        if system.cone.kind != "second_order":
            largest = (sizes * rows[:, None] * columns).max(axis=0, initial=0)
            columns = columns / np.sqrt(np.where(largest > 0, largest, 1))
    factors = rows[:, None] * columns
    return System(system.nominal * factors, system.directions * factors, system.cone), rows, columns
