"""A finite list of points."""

from dataclasses import dataclass

import numpy as np

from recourse.core.sparse import Floats


@dataclass(frozen=True)
class ScenarioList:
    """Exactly the rows of `points`."""

    points: Floats

    @property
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
