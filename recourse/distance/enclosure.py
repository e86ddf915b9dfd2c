"""Brackets that only ever tighten, so that a run can stop at any moment and report them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from recourse.distance.norms import Array
from recourse.distance.system import Proof
from recourse_schemas.results.conditioning import Bracket, Perturbation


@dataclass(frozen=True)
class Change:
    """Directions times `scale`, and a low-rank term `left @ right`, and the proof that they break it."""

    proof: Proof
    scale: float = 1.0
    factors: tuple[Array, Array] | None = None

    def at(self, u: Array) -> "Change":
        """A change that broke the one matrix at u, restated for the whole ellipsoid."""
        return Change(Proof(self.proof.weights, u[None]), self.scale, self.factors)


@dataclass
class Enclosure:
    """lower <= a distance <= upper, with what proves each end."""

    lower: float = 0.0
    upper: float = np.inf
    witnesses: Sequence[Array] = field(default_factory=list)
    change: Change | None = None

    def raise_to(self, lower: float, witnesses: Sequence[Array] = ()) -> None:
        """Keep a proved lower end if it is better."""
        if lower > self.lower:
            self.lower, self.witnesses = float(lower), witnesses

    def cut_to(self, upper: float, change: Change | None) -> None:
        """Keep a proved upper end if it is better."""
        if upper < self.upper:
            self.upper, self.change = float(upper), change

    def closed(self, rel_gap: float, abs_gap: float) -> bool:
        """Whether the ends meet to within the gaps."""
        if np.isinf(self.upper):
            return bool(np.isinf(self.lower))
        return self.upper - self.lower <= max(abs_gap, rel_gap * self.upper)

    def report(self) -> Bracket:
        """The bracket in the result's form."""
        return Bracket(
            lower=None if np.isinf(self.lower) else self.lower,
            upper=None if np.isinf(self.upper) else self.upper,
            witnesses=[x.tolist() for x in self.witnesses],
            perturbation=None if self.change is None else _perturbation(self.change),
        )


def _perturbation(change: Change) -> Perturbation:
    left, right = (None, None) if change.factors is None else (part.tolist() for part in change.factors)
    weights, points = change.proof.weights, change.proof.points
    return Perturbation(
        scale=change.scale,
        left=left,
        right=right,
        weights=(weights / weights.max()).tolist(),
        points=points.tolist() if points.size else [[]],
    )
