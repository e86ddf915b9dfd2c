"""Brackets that only ever tighten, so that a run can stop at any moment and report them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from recourse.core.sparse import Floats
from recourse.distance.system import InfeasibilityCertificate
from recourse_schemas.results import conditioning as results


@dataclass(frozen=True)
class Perturbation:
    """A change to the data, and the certificate that the changed system is infeasible.

    The directions are multiplied by `scale`, and the product of the two `factors` is added to P0, to S or to
    Q, whichever the distance lets change.
    """

    certificate: InfeasibilityCertificate
    scale: float = 1.0
    factors: tuple[Floats, Floats] | None = None

    def at(self, u: Floats) -> "Perturbation":
        """A perturbation that made the one matrix at u infeasible, restated for the whole ellipsoid."""
        return Perturbation(
            InfeasibilityCertificate(self.certificate.weights, u[None]), self.scale, self.factors
        )


@dataclass
class Enclosure:
    """lower <= a distance <= upper, with what proves each end."""

    lower: float = 0.0
    upper: float = np.inf
    witnesses: Sequence[Floats] = field(default_factory=list)
    perturbation: Perturbation | None = None

    def tighten_lower(self, lower: float, witnesses: Sequence[Floats] = ()) -> None:
        """Keep a proved lower end if it is better."""
        if lower > self.lower:
            self.lower, self.witnesses = float(lower), witnesses

    def tighten_upper(self, upper: float, perturbation: Perturbation | None) -> None:
        """Keep a proved upper end if it is better."""
        if upper < self.upper:
            self.upper, self.perturbation = float(upper), perturbation

    def closed(self, rel_gap: float, abs_gap: float) -> bool:
        """Whether the ends meet to within the gaps."""
        if np.isinf(self.upper):
            return bool(np.isinf(self.lower))
        return self.upper - self.lower <= max(abs_gap, rel_gap * self.upper)

    def report(self) -> results.Bracket:
        """The bracket in the result's form."""
        return results.Bracket(
            lower=None if np.isinf(self.lower) else self.lower,
            upper=None if np.isinf(self.upper) else self.upper,
            witnesses=[x.tolist() for x in self.witnesses],
            perturbation=None if self.perturbation is None else _reported(self.perturbation),
        )


def _reported(perturbation: Perturbation) -> results.Perturbation:
    left, right = (
        (None, None) if perturbation.factors is None else (part.tolist() for part in perturbation.factors)
    )
    weights, points = perturbation.certificate.weights, perturbation.certificate.points
    return results.Perturbation(
        scale=perturbation.scale,
        left=left,
        right=right,
        weights=(weights / weights.max()).tolist(),
        points=points.tolist() if points.size else [[]],
    )
