"""A set from outside the package: demand that spreads outwards, so that no site rises before the last."""

from dataclasses import dataclass

import numpy as np

from recourse.uncertainty.base import UncertaintySet


@dataclass(frozen=True)
class OrderedSet(UncertaintySet):
    """The points u = reach * z with 1 >= z[0] >= z[1] >= ... >= 0. At a vertex, a prefix of z is 1."""

    reach: np.ndarray

    noun = "an ordered set"

    @property
    def extent(self):
        return np.zeros(len(self.reach)), self.reach

    @property
    def reference_point(self):
        return np.zeros(len(self.reach))

    def maximise(self, direction):
        vertices = self._vertices()
        return vertices[np.argmax(vertices @ direction)]

    def extreme_points(self, most, clock):
        return self._vertices()

    def _vertices(self):
        return np.tri(len(self.reach) + 1, len(self.reach), -1) * self.reach
