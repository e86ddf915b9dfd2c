"""The robust counterpart (5.10): g_i(x) = P0_i x - ||R_i x||_2 >= 0 for every row i, with x in a cone."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from recourse.backends.clarabel import Block
from recourse.distance.cone import Cone
from recourse.distance.norms import Array


@dataclass(frozen=True)
class Proof:
    """Weights y >= 0 and a point u_i of the unit ball per row.

    Every solution meets a'x >= 0 for a = sum y_i (P0_i + u_i'R_i), so a proves infeasibility if it is
    negative on the cone. On the free cone the proof is a = 0 with y > 0 and every u_i strictly inside the
    ball: a solution then has P0 x = 0 and Sx = 0, which is x = 0 if those rows have full column rank.
    """

    weights: Array
    points: Array


@dataclass(frozen=True)
class System:
    """`nominal` is P0, m by n. `directions[k]` is the k-th direction, and R_i is `directions[:, i]`."""

    nominal: Array
    directions: Array
    cone: Cone

    @property
    def stacked(self) -> Array:
        """S of (5.25): the directions on top of each other."""
        return self.directions.reshape(-1, self.nominal.shape[1])

    def scaled(self, factor: float) -> "System":
        """The system with the ellipsoid multiplied by a factor."""
        return replace(self, directions=factor * self.directions)

    def move(self, u: Array) -> Array:
        """sum u_k P_k."""
        return np.tensordot(u, self.directions, 1).astype(float)

    def shifted(self, change: Array | float) -> "System":
        """The system of the one matrix P0 + change, with nothing uncertain."""
        return System(self.nominal + change, self.directions[:0], self.cone)

    def spread(self, x: Array) -> Array:
        """||R_i x|| for each row."""
        return np.asarray(np.linalg.norm(self.directions @ x, axis=0))

    def slack(self, x: Array) -> Array:
        """g(x)."""
        return self.nominal @ x - self.spread(x)

    def combine(self, proof: Proof) -> Array:
        """The inequality a that the proof sums to."""
        moves: Array = np.einsum("ik,kij->ij", proof.points, self.directions)
        return proof.weights @ (self.nominal + moves)

    def block(self, targets: Array) -> Block:
        """The constraints g(x) >= targets @ s, on the columns (x, s). Zero rows of R_i are left out."""
        height, width = self.nominal.shape
        rows, layers = np.nonzero(self._used())
        data = np.concatenate([self.nominal[None], self.directions])[layers, rows].reshape(-1, width)
        extra = sparse.diags_array(-1.0 * (layers == 0)) @ sparse.csr_array(targets)[rows]
        matrix = sparse.hstack([sparse.coo_array(data), extra])
        return Block("second_order", matrix, sizes=np.bincount(rows, minlength=height).tolist())

    def proof(self, duals: Array) -> Proof:
        """The multipliers (y_i, y_i u_i) of `block`, cleaned of rounding."""
        used = self._used()
        table = np.zeros(used.shape)
        table[used] = duals
        weights = np.maximum(table[:, 0], 0)
        lengths = np.maximum(weights, np.linalg.norm(table[:, 1:], axis=1))
        return Proof(weights, table[:, 1:] / np.where(lengths > 0, lengths, 1)[:, None])

    def _used(self) -> np.typing.NDArray[np.bool_]:
        return np.column_stack([np.ones(len(self.nominal), bool), self.directions.any(axis=2).T])
