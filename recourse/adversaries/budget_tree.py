"""Enumeration of a budget set that skips what convexity rules out.

A point with b more moves is the average of the b points that each make one of those moves b times over.
So its value is at most the average of their values, which bounds a whole subtree with one LP per move.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from recourse.adversaries.base import SeparationLimits, SeparationResult, worst_first
from recourse.adversaries.screen import Screen
from recourse.core.effort import EnumerationEffort
from recourse.core.sparse import INF, Floats, Ints, Mask
from recourse.subproblem.solver import SubproblemSolution
from recourse.uncertainty.budget import BudgetSet


@dataclass(frozen=True)
class _Nodes:
    """Node i holds the points that add at most `budget` of its whole `moves[i]` to `points[i]`.

    None of them costs more than `bounds[i]`.
    """

    points: Floats
    moves: Mask
    budget: int
    bounds: Floats

    def where(self, chosen: Ints | Mask | slice) -> "_Nodes":
        return _Nodes(self.points[chosen], self.moves[chosen], self.budget, self.bounds[chosen])

    @property
    def size(self) -> float:
        counts = self.moves.sum(axis=1)
        return float(np.minimum(special.comb(counts, np.minimum(self.budget, counts // 2)), 1e100).sum())


class ConvexTree:
    """A depth-first search over batches of nodes, which can be paused and resumed."""

    def __init__(
        self, screen: Screen, budget: BudgetSet, known: SubproblemSolution, limits: SeparationLimits
    ) -> None:
        self.screen, self._limits, self._worst, self._pruned = screen, limits, [known], -INF
        self._parameter, self._level = budget.move_parameter, budget.move_level
        is_whole = budget.moves < 2 * budget.levels.shape[1]
        root = _Nodes(budget.reference_point[None], is_whole[None], budget.whole, np.array([INF]))
        fractions = np.flatnonzero(~is_whole)
        first = np.zeros_like(fractions)
        self._stack = [self._children(root, first, fractions, root.moves[first], root.bounds[first], 0), root]
        self._at_once = EnumerationEffort.SLOW_TREE_AT_ONCE

    @property
    def remaining(self) -> float:
        """About how many vertices are neither tried nor ruled out."""
        return sum(nodes.size for nodes in self._stack)

    def advance(self, seconds: float) -> SeparationResult | None:
        """Search for a while. The result, if that settles the separation."""
        deadline = self.screen.clock.busy() + seconds
        while self._stack and self._worst[0].value <= self._limits.cutoff and self._worst[0].value < INF:
            if self.screen.clock.busy() > deadline:
                return None
            nodes = self._stack.pop()
            nodes = nodes.where(~self._rules_out(nodes.bounds))
            room = min(self._at_once, EnumerationEffort.MOST_TREE_ENTRIES // len(self._level))
            count = max(1, int(np.searchsorted(np.cumsum(nodes.moves.sum(axis=1) + 1), room)))
            if count < len(nodes.bounds):
                self._stack.append(nodes.where(slice(count, None)))
                self._at_once = EnumerationEffort.TREE_AT_ONCE if self.screen.is_fast else self._at_once
            if len(nodes.bounds):
                self._expand(nodes.where(slice(count)))
        return self.so_far()

    def so_far(self) -> SeparationResult:
        """The worst points found, and the bound on all."""
        open_bounds = (float(nodes.bounds.max(initial=-INF)) for nodes in self._stack)
        return SeparationResult(self._worst, max(self._worst[0].value, self._pruned, *open_bounds))

    def _rules_out(self, bounds: Floats) -> Mask:
        small = bounds <= self._worst[0].value + self._limits.tolerance
        self._pruned = bounds[small].max(initial=self._pruned)
        return small

    def _expand(self, nodes: _Nodes) -> None:
        count, (node, move) = len(nodes.bounds), np.nonzero(nodes.moves & (nodes.budget > 0))
        budgets = np.minimum(nodes.budget, nodes.moves.sum(axis=1))
        stretched = nodes.points[node]
        stretched[np.arange(len(node)), self._parameter[move]] = budgets[node] * self._level[move]
        points = np.concatenate([nodes.points, stretched])
        order = np.argsort(np.append(np.arange(count), node), kind="stable")
        values = np.zeros(len(points))
        values[order] = self.screen.bounds(points[order])
        inside = np.append(np.ones(count, dtype=np.bool_), budgets[node] == 1)
        self._visit(points[inside], values[inside])
        deep = budgets[node] > 1
        if not deep.any() or self._worst[0].value == INF:
            return
        # Any base serves, if it is at least the node's value: a move that adds nothing counts as not made.
        base = np.minimum(values[:count], self._worst[0].value + self._limits.tolerance)
        gradient = np.full(nodes.moves.shape, -1.0)
        node, move = node[deep], move[deep]
        gradient[node, move] = np.maximum(values[count:][deep] - base[node], 0.0) / budgets[node]
        self._branch(nodes, base, gradient, budgets)

    def _branch(self, nodes: _Nodes, base: Floats, gradient: Floats, budgets: Ints) -> None:
        """Child i makes the move of i-th greatest rise, and may add only later ones. -1 marks no move."""
        order = np.argsort(-gradient, axis=1, kind="stable")
        ranked = np.take_along_axis(gradient, order, axis=1)
        node, rank = np.nonzero(ranked >= 0)
        padded = np.pad(np.maximum(ranked, 0.0), ((0, 0), (0, nodes.budget)))
        before_last = base[node]
        for step in range(nodes.budget - 1):
            before_last = before_last + np.where(step < budgets[node] - 1, padded[node, rank + step], 0.0)
        last = rank + budgets[node] - 1
        bounds = np.minimum(nodes.bounds[node], before_last + padded[node, last])
        kept = ~self._rules_out(bounds)
        node, rank, last, before_last = node[kept], rank[kept], last[kept], before_last[kept]
        # A later move is of use only if it would do with the best others beside it.
        ranks = np.argsort(order, axis=1)[node]
        later = (ranks > rank[:, None]) & (gradient[node] >= 0)
        doubtful = later & (ranks > last[:, None])
        later[doubtful] = ~self._rules_out((before_last[:, None] + gradient[node])[doubtful])
        self._stack.append(self._children(nodes, node, order[node, rank], later, bounds[kept], 1))

    def _children(
        self, nodes: _Nodes, node: Ints, move: Ints, moves: Mask, bounds: Floats, cost: int
    ) -> _Nodes:
        points = nodes.points[node]
        points[np.arange(len(node)), self._parameter[move]] = self._level[move]
        return _Nodes(
            points, moves & (self._parameter != self._parameter[move, None]), nodes.budget - cost, bounds
        )

    def _visit(self, points: Floats, bounds: Floats) -> None:
        """Look closely at the points of the set that their bounds do not rule out."""
        unsure = ~self._rules_out(bounds)
        found = self.screen.above(points[unsure], bounds[unsure], self._worst[0].value)
        self._worst = worst_first([*self._worst, *found])
