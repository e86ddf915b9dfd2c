"""An ellipsoid, possibly flat."""

from dataclasses import dataclass

import numpy as np

from recourse.core.lazy import lazy
from recourse.core.sparse import Floats, Sparse, entries, scatter_sum, times, transpose
from recourse.uncertainty.base import UncertaintySet


@dataclass(frozen=True)
class Ellipsoid(UncertaintySet):
    """The points `axes @ v` with the 2-norm of v at most one."""

    noun = "an ellipsoid"

    axes: Sparse

    @lazy
    def extent(self) -> tuple[Floats, Floats]:
        """The smallest box around the ellipsoid."""
        parameter, _, value = entries(self.axes)
        reach = np.sqrt(scatter_sum(parameter, value**2, self.axes.shape[0]))
        return -reach, reach

    @property
    def reference_point(self) -> Floats:
        """The centre."""
        return np.zeros(self.axes.shape[0])

    @lazy
    def _transposed(self) -> Sparse:
        return transpose(self.axes)

    def maximise(self, direction: Floats) -> Floats:
        """The point with the greatest `direction @ point`."""
        along_axes = times(self._transposed, direction)
        return times(self.axes, along_axes / (np.linalg.norm(along_axes) or 1.0))
