"""An ellipsoid, possibly flat."""

from dataclasses import dataclass

import numpy as np

from recourse.core.lazy import lazy
from recourse.core.sparse import Floats, Sparse, entries, times, totals, transpose


@dataclass(frozen=True)
class Ellipsoid:
    """The points `axes @ v` with the 2-norm of v at most one."""

    axes: Sparse

    @lazy
    def extent(self) -> tuple[Floats, Floats]:
        """The smallest box around the ellipsoid."""
        parameter, _, value = entries(self.axes)
        reach = np.sqrt(totals(parameter, value**2, self.axes.shape[0]))
        return -reach, reach

    @property
    def anchor(self) -> Floats:
        """The centre."""
        return np.zeros(self.axes.shape[0])

    @lazy
    def _transposed(self) -> Sparse:
        return transpose(self.axes)

    def maximise(self, gains: Floats) -> Floats:
        """The point with the greatest `gains @ point`."""
        direction = times(self._transposed, gains)
        return times(self.axes, direction / (np.linalg.norm(direction) or 1.0))
