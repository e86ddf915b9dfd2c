"""The seven distances of chapter V, each narrowed from below by points and from above by changes."""

from dataclasses import dataclass, field

import numpy as np

from recourse.core.clock import Clock
from recourse.distance import perturbations
from recourse.distance.certificates import decide
from recourse.distance.enclosure import Change, Enclosure
from recourse.distance.margin_program import Margin, lower_from_one, one_per_row, widest_margin
from recourse.distance.max_radius import WIDTH, bracket_scale, seek_infeasible_matrix
from recourse.distance.norms import Array, aligned, conjugate, norm
from recourse.distance.system import Proof, System

ROUNDS = 12
STARTS = 4


@dataclass
class Distances:
    """What is proved so far about one system in the p-norm. `measure` narrows it, cheapest steps first."""

    system: System
    p: float
    clock: Clock
    robust_feasible: bool | None = None
    x: Array | None = None
    scale: Enclosure = field(default_factory=Enclosure)
    nominal: Enclosure = field(default_factory=Enclosure)
    socp_center: Enclosure = field(default_factory=Enclosure)
    socp_shape: Enclosure = field(default_factory=Enclosure)
    shift: Enclosure = field(default_factory=Enclosure)
    common_scale: Enclosure = field(default_factory=Enclosure)
    linear_map: Enclosure = field(default_factory=Enclosure)

    def named(self) -> dict[str, Enclosure]:
        """The distances by their public names. Section 5.6.2 proves rho_2 = rho_1."""
        return {
            "nominal": self.nominal,
            "socp_center": self.socp_center,
            "socp_shape": self.socp_shape,
            "shift": self.shift,
            "common_scale": self.common_scale,
            "independent_scale": self.common_scale,
            "linear_map": self.linear_map,
        }

    def measure(self) -> None:
        """Narrow every bracket as far as the methods go."""
        if not self._settle_feasibility():
            return
        self._mark_unbreakable()
        if len(self.system.nominal):
            self._move_centre(self.system.shifted(0.0), self.nominal)
        margins = self._move_centre(self.system, self.socp_center)
        self.nominal.raise_to(self.socp_center.lower, self.socp_center.witnesses)
        self.shift.raise_to(self.socp_center.lower, self.socp_center.witnesses)
        bracket_scale(self.system, self.scale, self.clock)
        self.common_scale.raise_to(self.scale.lower - 1, self.scale.witnesses)
        points = [margin.x for margin in margins[:1]] + list(self.scale.witnesses[-1:])
        self._bend(margins, points)
        starts = self._starts(margins)
        self._shift(starts)
        for u in starts:
            if not self.common_scale.closed(2 * WIDTH, 2 * WIDTH):
                seek_infeasible_matrix(
                    self.system, u, 1 + self.common_scale.lower, self.common_scale, self.clock
                )
        self._map(points)

    def _settle_feasibility(self) -> bool:
        """Decide the counterpart. False if P0 itself is infeasible, which leaves nothing to measure."""
        verdict = decide(self.system, self.clock)
        if verdict.x is not None:
            self.robust_feasible = True
            homogenised = self.system.cone.kind == "homogenised"
            self.x = verdict.x / (verdict.x[-1] if homogenised else norm(verdict.x, self.p))
            self.scale.raise_to(1.0, [self.x])
            return True
        if verdict.proof is not None:
            self.robust_feasible = False
            for enclosure, size in ((self.scale, 1.0), (self.socp_center, 0.0), (self.socp_shape, 0.0)):
                enclosure.cut_to(size, Change(verdict.proof))
        proof = decide(self.system.shifted(0.0), self.clock).proof
        if proof is not None:
            self.robust_feasible = False
            centre = np.zeros(len(self.system.directions))
            self.scale.cut_to(0.0, Change(proof, scale=0.0).at(centre))
            for enclosure in self.named().values():
                enclosure.cut_to(0.0, Change(proof).at(centre))
        return proof is None

    def _mark_unbreakable(self) -> None:
        """The distances that are infinite by counting.

        On a free space of dimension d, at most d inequalities always have a nontrivial solution. That
        covers any one matrix if m <= n, and the null space of S, on which the counterpart is just P0 x >= 0.
        """
        count, height, width = self.system.directions.shape
        unbreakable = [] if height else list(self.named().values())
        if not count and self.robust_feasible:
            unbreakable.append(self.socp_shape)
        if self.system.cone.kind == "free":
            if height <= width:
                unbreakable += [self.nominal, self.shift, self.common_scale, self.linear_map]
            if height <= width - (np.linalg.matrix_rank(self.system.stacked) if count else 0):
                unbreakable.append(self.socp_center)
            if height * count + min(height, np.linalg.matrix_rank(self.system.nominal) + 1) <= width:
                unbreakable.append(self.socp_shape)
        for enclosure in unbreakable:
            enclosure.raise_to(np.inf)

    def _move_centre(self, system: System, rho: Enclosure) -> list[Margin]:
        """Bracket the least change to P0 that breaks a system, and return the margins solved for it.

        The distance is the least ||w||_q / ||y||_q. For p = inf one program finds it, and for p = 1 one
        program per row. For p = 2 the problem is not convex: descend from the best of those.
        """
        height = len(system.nominal)
        margins: list[Margin] = []

        def probe(target: Array) -> float:
            if (margin := widest_margin(system, target, self.p, self.clock)) is None:
                return np.inf
            margins.append(margin)
            if not rho.closed(0, 0):
                rho.raise_to(lower_from_one(system, margin.x, self.p), [margin.x])
            found = perturbations.move_centre(system, margin, self.p)
            if np.isfinite(rho.lower):
                rho.cut_to(found.upper, found.change)
            return found.upper

        sizes = [probe(np.ones(height))] if height else []
        if self.p == np.inf or not margins or rho.closed(WIDTH, 0) or system.slack(margins[0].x).min() <= 0:
            return margins
        sizes += [probe(target) for target in np.eye(height)]
        if len(margins) <= height:
            return margins
        if points := one_per_row(system, [margin.x for margin in margins[1:]], margins[0].x):
            rho.raise_to(1 / norm(np.array(points).T, self.p), points)
        for start in np.argsort(sizes)[: STARTS if self.p == 2 else 0]:
            margin, size = margins[start], sizes[start]
            for _ in range(ROUNDS):
                if (smaller := probe(perturbations.next_target(margin))) >= size * (1 - 1e-6):
                    break
                margin, size = margins[-1], smaller
        return margins

    def _bend(self, margins: list[Margin], points: list[Array]) -> None:
        """rho_II. A change of size r to S moves R_i x by at most r ||x||_p in the p-norm.

        That lengthens R_i x to at most the root of ||R_i x||^2 + 2 r ||R_i x||_q + c r^2 for ||x||_p = 1,
        where c is K for p = inf and else 1. Row i holds until this reaches P0_i x.
        """
        system, rho = self.system, self.socp_shape
        if rho.closed(0, 0) or not len(system.directions):
            return
        c = len(system.directions) if self.p == np.inf else 1
        for x in (x for x in points if x.any() and system.slack(x).min() > 0):
            reach = np.linalg.norm(system.directions @ x, conjugate(self.p), axis=0)
            room = system.slack(x) * (system.nominal @ x + system.spread(x))
            rho.raise_to((room / (reach + np.sqrt(reach**2 + c * room))).min() / norm(x, self.p), [x])
        if np.isfinite(self.socp_center.lower):
            rho.raise_to(self.socp_center.lower / np.sqrt(c), self.socp_center.witnesses)
        for margin in margins:
            found = perturbations.bend_directions(system, margin, self.p)
            rho.cut_to(found.upper, found.change)
        if self.scale.change is not None:
            rho.cut_to((self.scale.upper - 1) * norm(system.stacked, self.p), self.scale.change)

    def _starts(self, margins: list[Margin]) -> list[Array]:
        """Unit vectors u from which to seek one bad matrix: where the rows of the proofs so far are worst."""
        proofs = [self.scale.change.proof] if self.scale.change else []
        starts: list[Array] = []
        for proof in proofs + [margin.proof for margin in margins[:1]]:
            pull = proof.weights * np.linalg.norm(self.system.directions, axis=(0, 2))
            for u in (pull @ proof.points, *proof.points[np.argsort(-pull)[:2]]):
                if u.any() and all(norm(u / norm(u, 2) - other, 2) > 1e-2 for other in starts):
                    starts.append(u / norm(u, 2))
        return starts[:STARTS]

    def _shift(self, starts: list[Array]) -> None:
        """rho_0 is the least rho(P) over the ellipsoid. Alternate between the weights y and the point u.

        For fixed y the best u solves the margin program of the single row y'P.
        """
        system, rho = self.system, self.shift
        if self.nominal.change is not None:
            rho.cut_to(self.nominal.upper, self.nominal.change.at(np.zeros(len(system.directions))))
        for u in starts:
            size = np.inf
            for _ in range(ROUNDS):
                if rho.closed(WIDTH, WIDTH):
                    break
                found = Enclosure()
                self._move_centre(system.shifted(system.move(u)), found)
                if found.change is None or found.upper >= size * (1 - 1e-6):
                    break
                rho.cut_to(size := found.upper, found.change.at(u))
                y = found.change.proof.weights[None]
                row = System(y @ system.nominal, y @ system.directions, system.cone)
                if (margin := widest_margin(row, np.ones(1), self.p, self.clock)) is None:
                    break
                u = margin.proof.points[0]
        self.socp_center.cut_to(rho.upper, rho.change)

    def _map(self, points: list[Array]) -> None:
        """rho_3. Q = I + E moves the rows at x by E M x with M = sum u_k P_k, and abs(Mx) <= spread(x).

        So each x proves min g(x) / ||spread(x)||_p. For a fixed u, the least E that breaks P0 + M comes from
        the margin program with the gauge M.
        """
        system, rho = self.system, self.linear_map
        rho.cut_to(self.common_scale.upper, self.common_scale.change)
        if np.isinf(self.scale.lower) and len(self.scale.witnesses) == 1:
            rho.raise_to(np.inf, self.scale.witnesses)
        if np.isfinite(self.socp_shape.lower) and system.stacked.any():
            rho.raise_to(self.socp_shape.lower / norm(system.stacked, self.p), self.socp_shape.witnesses)
        changes = [] if rho.closed(0, 0) else [self.common_scale.change, self.shift.change]
        for u in (change.proof.points[0] for change in changes if change is not None):
            move = system.move(u)
            height = len(move)
            for target in [np.ones(height), *np.eye(height)[: 0 if self.p == np.inf else None]]:
                if margin := widest_margin(system.shifted(move), target, self.p, self.clock, gauge=move):
                    points.append(margin.x)
                    self._try_map(u, margin)
        for x in points:
            if system.spread(x).any():
                rho.raise_to(system.slack(x).min() / norm(system.spread(x), self.p), [x])

    def _try_map(self, u: Array, margin: Margin) -> None:
        """E = -dz' for the multipliers z on Mx, stretched until the matrix is proved infeasible."""
        if not margin.proof.weights.any():
            return
        move = self.system.move(u)
        left = -aligned(margin.proof.weights, self.p)[:, None]
        for stretch in (WIDTH, 1e-5, 1e-2):
            right = (1 + stretch) * margin.on_gauge[None]
            size = norm(left[:, 0], self.p) * norm(right[0], conjugate(self.p))
            if size >= self.linear_map.upper:
                return
            if proof := decide(self.system.shifted(move + left @ (right @ move)), self.clock).proof:
                self.linear_map.cut_to(size, Change(Proof(proof.weights, u[None]), factors=(left, right)))
