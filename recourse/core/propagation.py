"""Bound propagation: what a system of inequalities implies for each of its variables."""

import numpy as np

from recourse.core.effort import PresolveEffort
from recourse.core.sparse import INF, Floats, Sparse, entries, scatter_sum
from recourse.core.tolerances import ROUNDING

Box = tuple[Floats, Floats]
"""Lower and upper bounds."""


class Inequalities:
    """`matrix @ v <= limits`."""

    def __init__(self, matrix: Sparse, limits: Floats) -> None:
        self.matrix, self.limits = matrix, limits
        self._entries = entries(matrix)

    def propagated(self, box: Box) -> Box:
        """The box after a few passes."""
        for _ in range(PresolveEffort.PASSES):
            box = self.implied(box)
        return box

    def implied(self, box: Box) -> Box:
        """The box after one pass. It keeps every solution."""
        lower, upper = self.room(box, np.minimum)
        return np.maximum(box[0], lower), np.minimum(box[1], upper)

    def room(self, box: Box, extreme: np.ufunc) -> Box:
        """Each variable's range under all rows, when the others' terms are at their least or greatest."""
        row, column, value = self._entries
        terms = extreme(value * box[0][column], value * box[1][column])
        infinite, count = np.isinf(terms), len(self.limits)
        finite = np.where(infinite, 0.0, terms)
        others = scatter_sum(row, finite, count)[row] - finite
        # Leave room for what the subtraction lost.
        doubt = ROUNDING * scatter_sum(row, np.abs(finite), count)[row] * (others != 0)
        side = -1.0 if extreme is np.minimum else 1.0
        others = np.where(np.bincount(row[infinite], minlength=count)[row] > infinite, side * INF, others)
        limit = (self.limits[row] - others - side * doubt) / value
        lower, upper = np.full(len(box[0]), -INF), np.full(len(box[0]), INF)
        np.maximum.at(lower, column[value < 0], limit[value < 0])
        np.minimum.at(upper, column[value > 0], limit[value > 0])
        return lower, upper
