"""Benders cuts from one pass over the sample: the multicut L-shaped method of Birge and Louveaux (1988).

The recourse is fixed, so a sample's optimal duals stay feasible at every x. By weak duality they give a plane
under that sample's cost, and a mean of such planes lies under the mean cost.
"""

import numpy as np

from recourse.core.sparse import (
    Floats,
    Mask,
    Sparse,
    assemble,
    entries,
    scatter_sum,
    selection_matrix,
    times,
    transpose,
    vstack,
)
from recourse.stochastic.simulation import Outcomes, Simulator


class MultiCutAccumulator:
    """Listens to a pass at x, and sums its duals by part of the second stage and by group of samples.

    Sample s belongs to group s mod `groups`. Piece `part * groups + group` is that part's mean cost over
    that group, a convex function of x.
    """

    def __init__(self, simulator: Simulator, x: Floats, groups: int) -> None:
        self._model = simulator.model
        self._first_stage_rows = simulator.first_stage_rows
        self._parts = simulator.batch_solver.parts
        self._x, self._groups, self._seen = x, groups, 0
        rhs = self._model.linking.rhs
        self._product_row, self._pair, self._factor = entries(rhs.bilinear)
        self._decisions = np.zeros((len(self._model.second), groups))
        self._duals, self._products = np.zeros((len(rhs), groups)), np.zeros((len(self._pair), groups))
        # The greatest miss of each part and first-stage row, and the cut's terms from the sample that had it.
        self._misses, self._breaches = np.zeros(self._parts.count), np.zeros(len(self._first_stage_rows))
        self._violation_duals, self._miss_products = np.zeros(len(rhs)), np.zeros(len(self._pair))
        self._breach_moves = np.zeros(self._first_stage_rows.bilinear.nnz)

    def hear(self, outcomes: Outcomes) -> None:
        """Take in the next chunk."""
        solutions, points, rhs = outcomes.solutions, outcomes.points, self._model.linking.rhs
        members = transpose(
            selection_matrix((self._seen + np.arange(len(points))) % self._groups, self._groups)
        )
        self._seen += len(points)
        bilinear = solutions.duals[self._product_row] * points.T[rhs.pair_parameter[self._pair]]
        self._decisions += times(members, solutions.decisions.T).T
        self._duals += times(members, solutions.duals.T).T
        self._products += times(members, bilinear.T).T
        if solutions.misses.any():
            worse = solutions.misses.max(axis=1) > self._misses
            self._misses = np.maximum(self._misses, solutions.misses.max(axis=1))
            sample, worse = solutions.misses.argmax(axis=1)[self._parts.of_row], worse[self._parts.of_row]
            self._violation_duals[worse] = solutions.duals[worse, sample[worse]]
            renewed = worse[self._product_row]
            self._miss_products[renewed] = bilinear[renewed, sample[self._product_row][renewed]]
        if outcomes.breaches.any():
            row, pair, _ = entries(self._first_stage_rows.bilinear)
            worse = (outcomes.breaches.max(axis=1) > self._breaches)[row]
            self._breaches = np.maximum(self._breaches, outcomes.breaches.max(axis=1))
            moves = points[outcomes.breaches.argmax(axis=1)[row], self._first_stage_rows.pair_parameter[pair]]
            self._breach_moves[worse] = moves[worse]

    def optimality(self) -> tuple[Mask, Floats, Sparse]:
        """(valid, a, M): piece k is at least (a + M x)_k, wherever `valid`."""
        parts, groups = self._parts, self._groups
        sizes = group_sizes(self._seen, groups)
        owner = np.ravel(parts.of_column[:, None] * groups + np.arange(groups))
        costs = self._model.recourse_cost[:, None] * self._decisions / sizes
        slopes = self._slopes(self._duals / sizes, self._products / sizes)
        constant = scatter_sum(owner, np.ravel(costs), parts.count * groups) - times(slopes, self._x)
        return np.repeat(self._misses == 0, groups), constant, slopes

    def feasibility(self) -> tuple[Floats, Sparse]:
        """(a, M): every feasible plan has a + M x <= 0, which the plan of this pass has in no row."""
        first_stage_rows = self._first_stage_rows
        (row, pair, factor) = entries(self._first_stage_rows.bilinear)
        bent = assemble(
            row,
            first_stage_rows.pair_variable[pair],
            factor * self._breach_moves,
            first_stage_rows.linear.shape,
        )
        slopes = vstack(
            first_stage_rows.linear + bent,
            self._slopes(self._violation_duals[:, None], self._miss_products[:, None]),
        )
        misses = np.append(self._breaches, self._misses)
        missed = np.flatnonzero(misses)
        return misses[missed] - times(slopes[missed], self._x), slopes[missed]

    def _slopes(self, duals: Floats, bilinear: Floats) -> Sparse:
        """The gradient in x of duals'rhs, for each part and each column of the duals."""
        rhs, groups = self._model.linking.rhs, duals.shape[1]
        row, column, value = entries(rhs.linear)
        weights = np.vstack([value[:, None] * duals[row], self._factor[:, None] * bilinear])
        part = self._parts.of_row[np.append(row, self._product_row)]
        return assemble(
            np.ravel(part[:, None] * groups + np.arange(groups)),
            np.repeat(np.append(column, rhs.pair_variable[self._pair]), groups),
            np.ravel(weights),
            (self._parts.count * groups, len(self._x)),
        )


def group_sizes(samples: int, groups: int) -> Floats:
    """How many samples each group has."""
    return (samples // groups + (np.arange(groups) < samples % groups)).astype(np.float64)
