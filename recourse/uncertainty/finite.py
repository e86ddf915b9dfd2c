"""Sets that are stated by a list of points."""

from dataclasses import dataclass

import numpy as np

from recourse.backends.base import Program
from recourse.core.biaffine import BiaffineMap
from recourse.core.clock import Clock
from recourse.core.lazy import lazy
from recourse.core.sparse import Floats
from recourse.uncertainty.base import UncertaintySet
from recourse.uncertainty.counterpart import require_at
from recourse.uncertainty.region import Region


@dataclass(frozen=True)
class ConvexHull(UncertaintySet):
    """All mixtures of the rows of `points`."""

    points: Floats
    stated: Region | None = None

    @property
    def region(self) -> Region | None:
        """The conditions that state the set, if any do."""
        return self.stated

    @lazy
    def extent(self) -> tuple[Floats, Floats]:
        """A box around the points that also holds zero."""
        return self.points.min(axis=0, initial=0.0), self.points.max(axis=0, initial=0.0)

    @property
    def reference_point(self) -> Floats:
        """The first point: the nominal one need not be in the list."""
        return np.array(self.points[0])

    def maximise(self, direction: Floats) -> Floats:
        """The point with the greatest `direction @ point`."""
        return np.array(self.points[np.argmax(self.points @ direction)])

    def extreme_points(self, most: int, clock: Clock) -> Floats:
        """All the points, however many."""
        return self.points

    def add_counterpart(self, program: Program, forms: BiaffineMap) -> bool:
        """A form is affine in the point, so it holds on the hull if it holds at the points."""
        require_at(program, forms, self.points, self.width)
        return True


class ScenarioList(ConvexHull):
    """Exactly the rows of `points`, and nothing between them."""

    noun, is_finite = "a list of points", True
