"""The seven distances, each bounded from below by witnesses and from above by perturbations."""

from dataclasses import dataclass, field

import numpy as np

from recourse.core.clock import Clock
from recourse.core.effort import DistanceEffort
from recourse.core.sparse import Floats
from recourse.core.tolerances import BRACKET_WIDTH, LEAST_IMPROVEMENT, MAP_OVERSHOOTS
from recourse.distance import perturbations
from recourse.distance.certificates import decide_feasibility
from recourse.distance.enclosure import Enclosure, Perturbation
from recourse.distance.margin_program import MarginSolution, lower_bound_at, maximise_margin, unit_witnesses
from recourse.distance.max_radius import bracket_scale, seek_infeasible_matrix
from recourse.distance.norms import conjugate, dual_vector, norm
from recourse.distance.system import System


@dataclass
class Distances:
    """What is proved so far about one system in the p-norm. `measure` narrows it, cheapest steps first."""

    system: System
    p: float
    clock: Clock
    robust_feasible: bool | None = None
    x: Floats | None = None
    scale: Enclosure = field(default_factory=Enclosure)
    nominal: Enclosure = field(default_factory=Enclosure)
    socp_center: Enclosure = field(default_factory=Enclosure)
    socp_shape: Enclosure = field(default_factory=Enclosure)
    shift: Enclosure = field(default_factory=Enclosure)
    common_scale: Enclosure = field(default_factory=Enclosure)
    linear_map: Enclosure = field(default_factory=Enclosure)

    def named(self) -> dict[str, Enclosure]:
        """The distances by their public names.

        rho_2 (5.35) equals rho_1 (5.32): the ellipsoid with one factor on each direction lies inside the one
        with the largest of them on all.
        """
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
        """Narrow every bracket as far as the methods go.

        Lower bounds carry over by rho_I <= rho_0 <= rho(P0) (Propositions 5.29 and 5.30). And while the
        counterpart is feasible at some scale, so is every matrix in the ellipsoid of that scale, which bounds
        rho_1.
        """
        if not self._settle_feasibility():
            return
        self._mark_infinite()
        if len(self.system.nominal):
            self._bracket_centre(self.system.realisation(0.0), self.nominal)
        margins = self._bracket_centre(self.system, self.socp_center)
        self.nominal.tighten_lower(self.socp_center.lower, self.socp_center.witnesses)
        self.shift.tighten_lower(self.socp_center.lower, self.socp_center.witnesses)
        bracket_scale(self.system, self.scale, self.clock)
        self.common_scale.tighten_lower(self.scale.lower - 1, self.scale.witnesses)
        points = [margin.x for margin in margins[:1]] + list(self.scale.witnesses[-1:])
        self._bracket_shape(margins, points)
        starts = self._starts(margins)
        self._bracket_shift(starts)
        for u in starts:
            if not self.common_scale.closed(2 * BRACKET_WIDTH, 2 * BRACKET_WIDTH):
                seek_infeasible_matrix(
                    self.system, u, 1 + self.common_scale.lower, self.common_scale, self.clock
                )
        self._bracket_linear_map(points)

    def _settle_feasibility(self) -> bool:
        """Decide the counterpart. False if P0 itself is infeasible, which leaves nothing to measure."""
        verdict = decide_feasibility(self.system, self.clock)
        if verdict.x is not None:
            self.robust_feasible = True
            homogenised = self.system.cone.kind == "homogenised"
            self.x = verdict.x / (verdict.x[-1] if homogenised else norm(verdict.x, self.p))
            self.scale.tighten_lower(1.0, [self.x])
            return True
        if verdict.certificate is not None:
            self.robust_feasible = False
            for enclosure, size in ((self.scale, 1.0), (self.socp_center, 0.0), (self.socp_shape, 0.0)):
                enclosure.tighten_upper(size, Perturbation(verdict.certificate))
        certificate = decide_feasibility(self.system.realisation(0.0), self.clock).certificate
        if certificate is not None:
            self.robust_feasible = False
            centre = np.zeros(len(self.system.directions))
            self.scale.tighten_upper(0.0, Perturbation(certificate, scale=0.0).at(centre))
            for enclosure in self.named().values():
                enclosure.tighten_upper(0.0, Perturbation(certificate).at(centre))
        return certificate is None

    def _mark_infinite(self) -> None:
        """Set the distances that are infinite by counting dimensions.

        On a linear space of dimension d, at most d homogeneous inequalities always have a nonzero solution:
        their matrix either has a null vector or is onto. On the free cone that covers one matrix with m <= n.

        It also covers the null space of S, where the counterpart is just P0 x >= 0, whatever P0 is. A
        perturbed S has at most mK rows, and so leaves a null space of dimension n - mK or more. If that
        exceeds the rank of P0, it holds a null vector of P0 too.
        """
        count, height, width = self.system.directions.shape
        infinite = [] if height else list(self.named().values())
        if not count and self.robust_feasible:
            infinite.append(self.socp_shape)
        if self.system.cone.kind == "free":
            if height <= width:
                infinite += [self.nominal, self.shift, self.common_scale, self.linear_map]
            if height <= width - (np.linalg.matrix_rank(self.system.stacked) if count else 0):
                infinite.append(self.socp_center)
            if height * count + min(height, np.linalg.matrix_rank(self.system.nominal) + 1) <= width:
                infinite.append(self.socp_shape)
        for enclosure in infinite:
            enclosure.tighten_lower(np.inf)

    def _bracket_centre(self, system: System, rho: Enclosure) -> list[MarginSolution]:
        """Bracket the least change to P0 that makes a system infeasible, and return the programs solved.

        This is rho_I (5.19), or Renegar's distance rho(P0) (5.5) for a system without directions. It is the
        least ||w||_q / ||y||_q over the certificates whose aggregate lies within w of the polar cone, and the
        margin program minimises ||w||_q for target'y = 1. For p = inf, ||y||_1 is linear, so the target of
        all ones is exact. For p = 1, ||y||_inf is one entry, so the best of the unit targets is exact.
        For p = 2 the problem is not convex: a local search from those targets improves the upper bound alone.
        """
        height = len(system.nominal)
        margins: list[MarginSolution] = []

        def probe(target: Floats) -> float:
            if (margin := maximise_margin(system, target, self.p, self.clock)) is None:
                return np.inf
            margins.append(margin)
            if not rho.closed(0, 0):
                rho.tighten_lower(lower_bound_at(system, margin.x, self.p), [margin.x])
            found = perturbations.perturb_nominal(system, margin, self.p)
            if np.isfinite(rho.lower):
                rho.tighten_upper(found.upper, found.perturbation)
            return found.upper

        sizes = [probe(np.ones(height))] if height else []
        if (
            self.p == np.inf
            or not margins
            or rho.closed(BRACKET_WIDTH, 0)
            or system.slack(margins[0].x).min() <= 0
        ):
            return margins
        sizes += [probe(target) for target in np.eye(height)]
        if len(margins) <= height:
            return margins
        if points := unit_witnesses(system, [margin.x for margin in margins[1:]], margins[0].x):
            rho.tighten_lower(1 / norm(np.array(points).T, self.p), points)
        for start in np.argsort(sizes)[: DistanceEffort.STARTS if self.p == 2 else 0]:
            margin, size = margins[start], sizes[start]
            for _ in range(DistanceEffort.ROUNDS):
                if (smaller := probe(perturbations.next_target(margin))) >= size * (1 - LEAST_IMPROVEMENT):
                    break
                margin, size = margins[-1], smaller
        return margins

    def _bracket_shape(self, margins: list[MarginSolution], points: list[Floats]) -> None:
        """Bracket rho_II (5.23), the least change to S that makes the counterpart infeasible.

        Take a solution with ||x||_p = 1. A change of size r to S alters R_i x by at most r in the p-norm. By
        Hölder's inequality the squared length of R_i x then grows to at most

            ||R_i x||^2 + 2 r ||R_i x||_q + c r^2,   where c is K for p = inf and else 1.

        Row i holds until that reaches (P0_i x)^2, and the least such r is a lower bound.

        The same change takes at most sqrt(c) times as much from the rows as a change of size r to P0 can. So
        the witnesses of rho_I serve too, with their bound divided by sqrt(c). Scaling S is one way to change
        it, which gives an upper bound as in Proposition 5.33.
        """
        system, rho = self.system, self.socp_shape
        if rho.closed(0, 0) or not len(system.directions):
            return
        c = len(system.directions) if self.p == np.inf else 1
        for x in (x for x in points if x.any() and system.slack(x).min() > 0):
            reach = np.linalg.norm(system.directions @ x, conjugate(self.p), axis=0)
            room = system.slack(x) * (system.nominal @ x + system.safety_term(x))
            rho.tighten_lower((room / (reach + np.sqrt(reach**2 + c * room))).min() / norm(x, self.p), [x])
        if np.isfinite(self.socp_center.lower):
            rho.tighten_lower(self.socp_center.lower / np.sqrt(c), self.socp_center.witnesses)
        for margin in margins:
            found = perturbations.perturb_directions(system, margin, self.p)
            rho.tighten_upper(found.upper, found.perturbation)
        if self.scale.perturbation is not None:
            rho.tighten_upper((self.scale.upper - 1) * norm(system.stacked, self.p), self.scale.perturbation)

    def _starts(self, margins: list[MarginSolution]) -> list[Floats]:
        """Unit vectors u from which to seek an infeasible matrix: the points of the certificates so far."""
        certificates = [self.scale.perturbation.certificate] if self.scale.perturbation else []
        starts: list[Floats] = []
        for certificate in certificates + [margin.certificate for margin in margins[:1]]:
            pull = certificate.weights * np.linalg.norm(self.system.directions, axis=(0, 2))
            for u in (pull @ certificate.points, *certificate.points[np.argsort(-pull)[:2]]):
                if u.any() and all(
                    norm(u / norm(u, 2) - other, 2) > DistanceEffort.START_SPACING for other in starts
                ):
                    starts.append(u / norm(u, 2))
        return starts[: DistanceEffort.STARTS]

    def _bracket_shift(self, starts: list[Floats]) -> None:
        """Bound rho_0 (5.28) from above. It is the least rho(P) over the matrices P in the ellipsoid.

        So every u gives a bound, and alternating minimisation picks good ones. For a fixed u, the weights y
        come from the distance of that one matrix. For fixed y, the best u solves the margin program of the
        single row y'P. The bound also holds for rho_I (Proposition 5.29).
        """
        system, rho = self.system, self.shift
        if self.nominal.perturbation is not None:
            rho.tighten_upper(
                self.nominal.upper, self.nominal.perturbation.at(np.zeros(len(system.directions)))
            )
        for u in starts:
            size = np.inf
            for _ in range(DistanceEffort.ROUNDS):
                if rho.closed(BRACKET_WIDTH, BRACKET_WIDTH):
                    break
                found = Enclosure()
                self._bracket_centre(system.realisation(system.deviation(u)), found)
                if found.perturbation is None or found.upper >= size * (1 - LEAST_IMPROVEMENT):
                    break
                rho.tighten_upper(size := found.upper, found.perturbation.at(u))
                y = found.perturbation.certificate.weights[None]
                row = System(y @ system.nominal, y @ system.directions, system.cone)
                if (margin := maximise_margin(row, np.ones(1), self.p, self.clock)) is None:
                    break
                u = margin.certificate.points[0]
        self.socp_center.tighten_upper(rho.upper, rho.perturbation)

    def _bracket_linear_map(self, points: list[Floats]) -> None:
        """Bracket rho_3 (5.39), the least ||Q - I|| that brings an infeasible matrix into the ellipsoid.

        The directions become Q P_k, so Q = I + E changes the rows at x by EMx, where M = sum u_k P_k. Entry
        by entry, abs(Mx) is at most the safety term, so each x gives the lower bound
        min g(x) / ||safety_term(x)||_p. Another is rho_II / ||S||_p (Proposition 5.40).

        A multiple of I is one such Q, so rho_1 is an upper bound. And for a fixed u, the margin program with
        the gauge M gives the least E that makes P0 + M + EM infeasible.
        """
        system, rho = self.system, self.linear_map
        rho.tighten_upper(self.common_scale.upper, self.common_scale.perturbation)
        if np.isinf(self.scale.lower) and len(self.scale.witnesses) == 1:
            rho.tighten_lower(np.inf, self.scale.witnesses)
        if np.isfinite(self.socp_shape.lower) and system.stacked.any():
            rho.tighten_lower(self.socp_shape.lower / norm(system.stacked, self.p), self.socp_shape.witnesses)
        candidates = [] if rho.closed(0, 0) else [self.common_scale.perturbation, self.shift.perturbation]
        for u in (found.certificate.points[0] for found in candidates if found is not None):
            deviation = system.deviation(u)
            matrix, height = system.realisation(deviation), len(deviation)
            for target in [np.ones(height), *np.eye(height)[: 0 if self.p == np.inf else None]]:
                if margin := maximise_margin(matrix, target, self.p, self.clock, gauge=deviation):
                    points.append(margin.x)
                    self._try_map(u, margin)
        for x in points:
            if system.safety_term(x).any():
                rho.tighten_lower(system.slack(x).min() / norm(system.safety_term(x), self.p), [x])

    def _try_map(self, u: Floats, margin: MarginSolution) -> None:
        """Try the rank-one E = -dz', for the multipliers z on Mx, enlarged until it has a certificate."""
        if not margin.certificate.weights.any():
            return
        deviation = self.system.deviation(u)
        left = -dual_vector(margin.certificate.weights, self.p)[:, None]
        for stretch in MAP_OVERSHOOTS:
            right = (1 + stretch) * margin.on_gauge[None]
            size = norm(left[:, 0], self.p) * norm(right[0], conjugate(self.p))
            if size >= self.linear_map.upper:
                return
            mapped = self.system.realisation(deviation + left @ (right @ deviation))
            if certificate := decide_feasibility(mapped, self.clock).certificate:
                self.linear_map.tighten_upper(size, Perturbation(certificate, factors=(left, right)).at(u))
