"""Patterns of local rules: which stage-2 variable may follow which move. Any pattern gives a valid bound."""

import numpy as np
from scipy.sparse import csgraph

from recourse.core.clock import Clock
from recourse.core.effort import RuleEffort
from recourse.core.lazy import lazy
from recourse.core.sparse import (
    INF,
    Sparse,
    assemble,
    entries,
    scatter_sum,
    selection_matrix,
    transpose,
    vstack,
)
from recourse.model.blocks import find_blocks
from recourse.model.two_stage import TwoStageModel, uncertain_rows

_NO_DISTANCE = 1e-3


class Neighbourhoods:
    """The variables near each move, in the graph of the second stage. Fixed variables are left out.

    Passing through a row costs its length, so that a row which holds everything does not make all near.
    """

    def __init__(self, model: TwoStageModel, effects: Sparse, clock: Clock) -> None:
        self._model, self._effects, self._clock = model, abs(effects), clock
        self._free = model.second.lower < model.second.upper
        row, column, _ = entries(model.recourse_matrix)
        self._row, self._column = row[self._free[column]], column[self._free[column]]
        self._uncertain = uncertain_rows(model, 1.0 * np.diff(effects.indptr))

    def adjacent(self) -> Sparse:
        """The variables that share a row with a move's parameters."""
        height, width = self._model.recourse_matrix.shape
        rows = assemble(*self._uncertain, 1.0, (height, self._effects.shape[0])) @ self._effects
        return (assemble(self._column, self._row, 1.0, (width, height)) @ rows).sign()

    def nearest(self, count: int) -> Sparse:
        """The `count` variables nearest to each of a move's parameters."""
        (height, width), size = self._model.recourse_matrix.shape, self._effects.shape[0]
        nodes, (row, parameter) = height + width + size, self._uncertain
        lengths = np.bincount(self._row, minlength=height)[self._row]
        graph = assemble(
            np.concatenate([height + self._column, self._row, height + width + parameter]),
            np.concatenate([self._row, height + self._column, row]),
            np.append(lengths, np.full(len(lengths) + len(row), _NO_DISTANCE)),
            (nodes, nodes),
        )
        parts, last, step = [], min(count, width) - 1, max(1, RuleEffort.DISTANCE_CHUNK // nodes)
        for start in range(height + width, nodes, step):
            self._clock.check()
            sources = np.arange(start, min(nodes, start + step))
            distance = csgraph.dijkstra(graph, indices=sources)[:, height : height + width]
            near = np.argpartition(distance, last, axis=1)[:, : last + 1]
            source = np.indices(near.shape)[0]
            parts.append(
                assemble(source.ravel(), near.ravel(), distance[source, near].ravel() < INF, distance.shape)
            )
        return (transpose(vstack(*parts)) @ self._effects).sign()

    def everything(self) -> Sparse:
        """The full rule: each variable follows every move that touches its block."""
        variables, moves = self._by_block
        return (variables @ moves).sign()

    @lazy
    def full_size(self) -> int:
        """The number of coefficients of the full rule."""
        variables, moves = self._by_block
        _, block, free = entries(variables)
        return int(scatter_sum(block, free, moves.shape[0]) @ np.diff(moves.indptr))

    @lazy
    def _by_block(self) -> tuple[Sparse, Sparse]:
        blocks = find_blocks(self._model)
        moves = transpose(selection_matrix(blocks.of_parameter, blocks.count)) @ self._effects
        return selection_matrix(blocks.of_column, blocks.count, self._free), moves
