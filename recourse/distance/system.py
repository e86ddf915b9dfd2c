"""The robust counterpart (5.10): g_i(x) = P0_i x - ||R_i x||_2 >= 0 for every row i, with x in a cone."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from recourse.backends.clarabel import Block
from recourse.core.sparse import Floats, Mask
from recourse.distance.cone import Cone


@dataclass(frozen=True)
class InfeasibilityCertificate:
    """A Farkas certificate: a weight y_i >= 0 and a point u_i of the unit ball for each row.

    A robust solution meets row i at u_i, so it meets the aggregate a'x >= 0 with a = sum y_i (P0_i +
    u_i'R_i). If a'x < 0 for every nontrivial x in the cone, there is therefore no solution.

    No a is negative on the whole free cone. There the certificate is a = 0, with y > 0 and every u_i strictly
    inside the ball. A solution then makes each term of the sum zero, which gives P0 x = 0 and Sx = 0. That
    means x = 0 if those rows have full column rank.
    """

    weights: Floats
    points: Floats


@dataclass(frozen=True)
class System:
    """The data of (5.7): (P0 + sum u_k P_k) x >= 0 for every u of 2-norm at most 1, with x in `cone`.

    `nominal` is P0, m by n, and `directions[k]` is P_k. R_i is `directions[:, i]`, row i of each direction.
    """

    nominal: Floats
    directions: Floats
    cone: Cone

    @property
    def stacked(self) -> Floats:
        """S of (5.25): the directions on top of each other."""
        return self.directions.reshape(-1, self.nominal.shape[1])

    def scaled(self, factor: float) -> "System":
        """The system with the ellipsoid multiplied by a factor."""
        return replace(self, directions=factor * self.directions)

    def deviation(self, u: Floats) -> Floats:
        """The matrix sum u_k P_k, by which the data at u differs from P0."""
        return np.tensordot(u, self.directions, 1).astype(float)

    def realisation(self, offset: Floats | float) -> "System":
        """The system of the one matrix P0 + offset, with nothing uncertain."""
        return System(self.nominal + offset, self.directions[:0], self.cone)

    def safety_term(self, x: Floats) -> Floats:
        """||R_i x||_2 for each row: by Cauchy-Schwarz, the most that the ellipsoid can take from it."""
        return np.asarray(np.linalg.norm(self.directions @ x, axis=0))

    def slack(self, x: Floats) -> Floats:
        """g(x): the least value of each row over the ellipsoid."""
        return self.nominal @ x - self.safety_term(x)

    def aggregate(self, certificate: InfeasibilityCertificate) -> Floats:
        """The a of the inequality a'x >= 0 that the certificate sums to."""
        deviations: Floats = np.einsum("ik,kij->ij", certificate.points, self.directions)
        return certificate.weights @ (self.nominal + deviations)

    def block(self, targets: Floats) -> Block:
        """The constraints g(x) >= targets @ s, on the columns (x, s). Zero rows of R_i are left out."""
        height, width = self.nominal.shape
        rows, layers = np.nonzero(self._used())
        data = np.concatenate([self.nominal[None], self.directions])[layers, rows].reshape(-1, width)
        extra = sparse.diags_array(-1.0 * (layers == 0)) @ sparse.csr_array(targets)[rows]
        matrix = sparse.hstack([sparse.coo_array(data), extra])
        return Block("second_order", matrix, sizes=np.bincount(rows, minlength=height).tolist())

    def certificate(self, duals: Floats) -> InfeasibilityCertificate:
        """The multipliers (y_i, y_i u_i) of `block`, with y >= 0 and ||u_i|| <= 1 made exact."""
        used = self._used()
        table = np.zeros(used.shape)
        table[used] = duals
        weights = np.maximum(table[:, 0], 0)
        lengths = np.maximum(weights, np.linalg.norm(table[:, 1:], axis=1))
        return InfeasibilityCertificate(weights, table[:, 1:] / np.where(lengths > 0, lengths, 1)[:, None])

    def _used(self) -> Mask:
        return np.column_stack([np.ones(len(self.nominal), bool), self.directions.any(axis=2).T])
