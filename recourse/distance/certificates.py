"""Whether a system has a nontrivial solution. Each answer is checked, not taken from Clarabel."""

from dataclasses import dataclass

import numpy as np

from recourse.backends.clarabel import Block, minimise
from recourse.core.clock import Clock
from recourse.distance.norms import Array, null_space
from recourse.distance.system import Proof, System

ACCURACY = 1e-11
# A checked inequality holds for data within this share of each given entry.
ROUNDING = 1e-9
# An interior-point method leaves small numbers where the solution has zeros.
NEGLIGIBLE = (0.0, 1e-10, 1e-8, 1e-6)


@dataclass(frozen=True)
class Verdict:
    """A solution, or a proof that there is none, or neither if the system is too near the boundary to tell.

    `nearest` is the point of the cone that comes nearest to meeting the rows, whether or not it does.
    """

    x: Array | None
    proof: Proof | None
    nearest: Array


def decide(system: System, clock: Clock) -> Verdict:
    """Maximise the least slack over the slice e'x = 1 of the cone, and check the point and the multipliers.

    On the free cone e is the sum of the rows of P0: a solution with e'x = 0 is a null vector of all the data.
    """
    balanced, row_scale, column_scale = _balance(system)
    height, width = system.nominal.shape
    free = system.cone.kind == "free"
    if free and (x := _null_vector(balanced)) is not None:
        return Verdict(x * column_scale, None, x * column_scale)
    axis = balanced.nominal.sum(axis=0) if free else system.cone.axis()
    # Certain rows get no slack where there are others, as a pair that states an equality could have none.
    uncertain = np.asarray(balanced.directions.any(axis=(0, 2)), dtype=float)
    slack = np.eye(1, width + 1, width)
    for targets in [uncertain, np.ones(height)][0 if 0 < uncertain.sum() < height else 1 :]:
        blocks = [
            balanced.block(targets[:, None]),
            Block("zero", axis[None], -1.0),
            system.cone.block(),
            Block("nonnegative", -slack, 1.0),
        ]
        found = minimise(-slack[0], blocks, clock, ACCURACY)
        if not np.isfinite(np.concatenate([found.x, *found.duals])).all():
            continue
        duals = balanced.proof(found.duals[0])
        nearest = found.x[:width] * column_scale
        if proof := _checked_proof(balanced, duals, float(found.duals[1][0])):
            return Verdict(None, Proof(proof.weights * row_scale, proof.points), nearest)
        x = checked_solution(balanced, found.x[:width])
        if x is not None and axis @ x > 0.5 and found.status != "infeasible":
            return Verdict(x * column_scale, None, nearest)
    return Verdict(None, None, np.zeros(width))


def unlimited(system: System, clock: Clock) -> list[Array] | None:
    """Points that show a solution to exist at every scale of the ellipsoid, if there are such.

    In a compact slice of the cone that takes one solution with Sx = 0. A homogenised solution may instead
    have to run off along rays as the scale grows. Each ray has R_i x = 0 and P0_i x >= 0 on the rows still
    open, and closes those where P0_i x > 0, for enough of it outweighs whatever comes after.
    """
    balanced, _, column_scale = _balance(system)
    rays: list[Array] = []
    while True:
        stacked = balanced.stacked[balanced.stacked.any(axis=1)]
        rows = np.vstack([balanced.nominal, stacked, -stacked])
        rigid = System(rows, np.zeros((0, *rows.shape)), system.cone)
        if (x := decide(rigid, clock).x) is not None:
            return [ray * column_scale for ray in (*rays, x)]
        if system.cone.kind != "homogenised" or (ray := _ray(rigid, len(balanced.nominal), clock)) is None:
            return None
        rays.append(ray)
        still_open = balanced.nominal @ ray < 0.5
        balanced = System(balanced.nominal[still_open], balanced.directions[:, still_open], system.cone)


def checked_solution(system: System, x: Array) -> Array | None:
    """The point, with its negligible entries made zero if need be, if it meets every row."""
    for share in NEGLIGIBLE:
        point = system.cone.pull_in(np.where(abs(x) > share * abs(x).max(), x, 0))
        if (system.slack(point) >= -ROUNDING * (abs(system.nominal) @ abs(point))).all():
            return point
    return None


def _checked_proof(system: System, duals: Proof, axis_weight: float) -> Proof | None:
    """The multipliers, cleaned if need be, if they prove infeasibility."""
    sizes = abs(system.nominal) + np.linalg.norm(system.directions, axis=0)
    largest = duals.weights.max(initial=0)
    if system.cone.kind == "free":
        if axis_weight <= 10 * ROUNDING * largest:
            return None
        # The axis is the sum of the nominal rows, so its weight joins theirs, at u = 0.
        weights = duals.weights + axis_weight
        candidates = [Proof(weights, duals.points * (duals.weights / weights)[:, None])]
    else:
        candidates = [Proof(duals.weights * (duals.weights > s * largest), duals.points) for s in NEGLIGIBLE]
    for proof in candidates:
        if system.cone.refutes(system.combine(proof), ROUNDING * proof.weights @ sizes):
            return proof
    return None


def _ray(rigid: System, count: int, clock: Clock) -> Array | None:
    """A point that meets every row, and by at least 1 as many of the first `count` as it can, if any."""
    height, width = rigid.nominal.shape
    gains = np.eye(count, width + count, width)
    blocks = [rigid.block(np.eye(height, count)), rigid.cone.block(), Block("nonnegative", -gains, 1.0)]
    found = minimise(-gains.sum(axis=0), [*blocks, Block("nonnegative", gains)], clock, ACCURACY)
    ray = checked_solution(rigid, found.x[:width]) if found.status == "optimal" else None
    return ray if ray is not None and (rigid.nominal[:count] @ ray >= 0.5).any() else None


def _null_vector(system: System) -> Array | None:
    """An x != 0 with P0 x = 0 and Sx = 0, if there is one."""
    data = np.vstack([system.nominal, system.stacked])
    # One column more than there are rows is sure to be dependent.
    basis = null_space(data[:, : len(data) + 1])
    return np.pad(basis[:, 0], (0, data.shape[1] - len(basis))) if basis.size else None


def _balance(system: System) -> tuple[System, Array, Array]:
    """The system with its rows and columns scaled to like sizes, and the two scales."""
    sizes = np.maximum(abs(system.nominal), abs(system.directions).max(axis=0, initial=0))
    rows, columns = np.ones(sizes.shape[0]), np.ones(sizes.shape[1])
    for _ in range(6):
        largest = (sizes * columns).max(axis=1)
        rows = 1 / np.where(largest > 0, largest, 1)
        if system.cone.kind != "second_order":
            largest = (sizes * rows[:, None] * columns).max(axis=0, initial=0)
            columns = columns / np.sqrt(np.where(largest > 0, largest, 1))
    factors = rows[:, None] * columns
    return System(system.nominal * factors, system.directions * factors, system.cone), rows, columns
