"""The thesis's set (2.9): one budget over all parameters, for any real gamma."""

from dataclasses import dataclass
from math import comb

import numpy as np

from recourse.core.sparse import Floats, Mask, as_sparse, assemble
from recourse.uncertainty.polytope import Polytope


@dataclass(frozen=True)
class BudgetSet(Polytope):
    """A vertex moves `whole` parameters all the way, and one more by the fraction of gamma.

    Levels 0 and 1 are the whole moves up and down. Levels 2 and 3, if any, are the fractional ones.
    """

    whole: int

    def fewest_vertices(self, harmful: Mask) -> int:
        """A count of the ways to spend the whole budget."""
        choices = np.count_nonzero(self.levels[:2], axis=0)
        count = int(np.count_nonzero(choices))
        if self.whole >= count:
            return int(2 ** min(64, int(((choices == 2) | ((choices == 1) & ~harmful)).sum())))
        return comb(count, min(self.whole, count - self.whole, 64))

    def best_weights(self, direction: Floats) -> Floats:
        """Spend the budget on the most profitable moves, as in Theorem 3.5."""
        direction = np.where(self.levels != 0, direction, 0.0)
        weights, batch = np.zeros(direction.shape), np.arange(len(direction))
        if not direction.size:
            return weights
        full = np.maximum(direction[:, :2].max(axis=1), 0.0)
        chosen = np.ones(full.shape, dtype=np.bool_)
        if self.whole < full.shape[1]:
            order = np.argpartition(-full, self.whole, axis=1)
            np.put_along_axis(chosen, order[:, self.whole :], False, axis=1)
        if direction.shape[1] > 2:
            # Giving the fraction to a chosen parameter frees its whole move for the runner-up.
            runner_up = order[:, self.whole]
            part = np.maximum(direction[:, 2:].max(axis=1), 0.0)
            lucky = np.argmax(part + chosen * (full[batch, runner_up][:, None] - full), axis=1)
            chosen[batch, runner_up] = chosen[batch, lucky]
            chosen[batch, lucky] = False
            weights[batch, 2 + direction[batch, 2:, lucky].argmax(axis=1), lucky] = part[batch, lucky] > 0
        chosen &= full > 0
        weights[:, 0] = chosen & (direction[:, 0] >= direction[:, 1])
        weights[:, 1] = chosen & (direction[:, 0] < direction[:, 1])
        return weights


def budget_set(down: Floats, up: Floats, gamma: float) -> BudgetSet:
    """The set with the sum of abs(z) at most gamma: the box, if gamma covers all that can move."""
    ends = np.stack([up, -down])
    if gamma >= np.count_nonzero(down + up):
        return BudgetSet(ends, assemble([], [], [], (0, ends.size)), np.zeros(0), True, len(up))
    whole, fraction = int(gamma), gamma % 1
    levels = np.concatenate([ends * (whole > 0), ends * fraction]) if fraction else ends * (whole > 0)
    moves, count = np.arange(levels.size), len(levels) // 2
    rows = assemble(moves // ends.size, moves, 1.0, (count, levels.size))
    return BudgetSet(levels, rows, np.array([whole, 1.0][:count], dtype=np.float64), True, whole)


def separate_budgets(down: Floats, up: Floats, groups: list[tuple[Mask, float]]) -> Polytope:
    """Any real budgets on disjoint groups, with whole and fractional moves as in `BudgetSet`.

    The set is a product of budget sets, so its vertices are made of theirs. Each move is in one of these rows
    and in its parameter's, which is the matrix of a bipartite graph: the weights of a vertex are 0 or 1.
    """
    ends, sizes, rows, limits = np.stack([up, -down]), np.array([np.ones(len(up)), np.zeros(len(up))]), [], []
    for members, gamma in groups:
        for kind, (size, limit) in enumerate([(gamma >= 1, gamma // 1), (gamma % 1, 1.0)]):
            sizes[kind, members] = size
            if size:
                rows.append(np.outer(np.arange(4) // 2 == kind, members).ravel())
                limits.append(limit)
    levels = np.concatenate([ends * sizes[0], ends * sizes[1]])
    return Polytope(levels, as_sparse(np.array(rows, dtype=np.float64)), np.array(limits), integral=True)
