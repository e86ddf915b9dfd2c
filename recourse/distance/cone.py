"""The cone C in which x lies, and what counts as a nontrivial solution in it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from recourse.backends.clarabel import Block
from recourse.core.sparse import Floats, Mask
from recourse.distance.norms import norm


@dataclass(frozen=True)
class Cone:
    """`signed` marks the entries that are nonnegative. The second-order cone is x[0] >= ||x[1:]||.

    A `homogenised` x is a linear problem's variables followed by t, and solves that problem only if t > 0.
    """

    kind: Literal["nonnegative", "free", "second_order", "homogenised"]
    signed: Mask

    def axis(self) -> Floats:
        """An e such that x in the cone is nontrivial exactly if e'x > 0. Zero for the free cone."""
        width = len(self.signed)
        if self.kind in ("nonnegative", "free"):
            return self.signed.astype(float)
        return np.eye(1, width, 0 if self.kind == "second_order" else width - 1).ravel()

    def block(self) -> Block:
        """The constraint that the leading columns lie in the cone."""
        identity = sparse.eye_array(len(self.signed), format="csr")
        if self.kind == "second_order":
            return Block("second_order", identity)
        return Block("nonnegative", identity[np.flatnonzero(self.signed)])

    def push_inside(self, x: Floats) -> Floats:
        """A point of the cone near x."""
        if self.kind == "second_order":
            return np.concatenate([[max(x[0], norm(x[1:], 2))], x[1:]])
        return np.where(self.signed, np.maximum(x, 0), x)

    def polar_residual(self, a: Floats, multiplier: Floats) -> Floats:
        """A small w such that a - w lies in the polar cone, that is, (a - w)'x <= 0 on the cone.

        `multiplier` is the solver's multiplier on `block`. The second-order cone is self-dual, so minus any
        of its points is polar. For the other cones w is the projection of a, and Moreau's decomposition
        applies.
        """
        if self.kind == "second_order":
            return a + self.push_inside(multiplier)
        return self.push_inside(a)

    def refutes(self, a: Floats, rounding: Floats) -> bool:
        """Whether a'x < 0 for every nontrivial x, with each a_j known to within `rounding`.

        For the free cone the test is a = 0, which is half of an `InfeasibilityCertificate`.
        """
        if self.kind == "second_order":
            return bool(-a[0] > norm(a[1:], 2) + rounding[0])
        return bool(np.where(self.axis() > 0, a < -rounding, abs(self.push_inside(a)) <= rounding).all())
