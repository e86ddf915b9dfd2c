"""Whole budgets on groups of which any two are disjoint, or one holds the other."""

from dataclasses import dataclass

import numpy as np

from recourse.core.sparse import Floats
from recourse.uncertainty.polytope import Polytope


@dataclass(frozen=True)
class NestedBudgets(Polytope):
    """Row i is the budget of one group, and smaller groups come first.

    The sets of parameters that may move together form a laminar matroid, on which greedy choice is optimal.
    """

    def best_weights(self, direction: Floats) -> Floats:
        """Each group in turn keeps the most profitable moves among those that its subgroups have kept."""
        direction = np.where(self.levels != 0, direction, 0.0)
        kept, size = np.maximum(direction.max(axis=1), 0.0), self.levels.shape[1]
        for row, limit in enumerate(self.limits):
            members = self.rows.indices[self.rows.indptr[row] : self.rows.indptr[row + 1]]
            members = members[members < size]
            losers = np.argpartition(-kept[:, members], int(limit), axis=1)[:, int(limit) :]
            np.put_along_axis(kept, members[losers], 0.0, axis=1)
        is_up = direction[:, 0] >= direction[:, 1]
        return np.where(np.stack([is_up, ~is_up], axis=1) & (kept[:, None] > 0), 1.0, 0.0)
