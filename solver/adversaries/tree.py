"""Enumeration of a budget set that skips what convexity rules out.

A point with b more moves is the average of the b points that each make one of those moves b times over.
So its value is at most the average of their values, which bounds a whole subtree with one LP per move.
"""

import time
from dataclasses import dataclass
from math import comb

import numpy as np

from solver.adversaries.base import Attack, Goal, worst_first
from solver.arrays import INF, Floats, Ints, Mask
from solver.recourse import Recourse, Response
from solver.sets.budget import BudgetSet


@dataclass(frozen=True)
class _Node:
    """The points that add at most `budget` of the whole `moves` to `point`. None is worth over `bound`."""

    point: Floats
    moves: Ints
    budget: int
    bound: float

    @property
    def size(self) -> float:
        return float(min(comb(len(self.moves), min(self.budget, len(self.moves) // 2)), 10**100))


class ConvexTree:
    """A depth-first search that can be paused and resumed."""

    def __init__(self, recourse: Recourse, budget: BudgetSet, x: Floats, goal: Goal) -> None:
        self._recourse, self._goal = recourse, goal
        self._parameter, self._level = budget.move_parameter, budget.move_level
        recourse.fix(x)
        self._worst: list[Response] = [goal.known or recourse.respond(budget.anchor)]
        self._pruned = -INF
        is_whole = budget.moves < 2 * budget.levels.shape[1]
        root = _Node(budget.anchor, np.flatnonzero(is_whole), budget.whole, INF)
        self._stack = [
            self._child(root, move, root.moves, root.budget, INF) for move in np.flatnonzero(~is_whole)
        ]
        self._stack.append(root)

    @property
    def remaining(self) -> float:
        """About how many vertices are neither tried nor ruled out."""
        return sum(node.size for node in self._stack)

    def advance(self, seconds: float) -> Attack | None:
        """Search for a while. The attack, if that settles it."""
        deadline = time.monotonic() + seconds
        while self._stack and self._worst[0].value <= self._goal.beat and self._worst[0].value < INF:
            if time.monotonic() > deadline:
                return None
            node = self._stack.pop()
            if not self._rules_out(np.array([node.bound]))[0]:
                self._expand(node)
        return self.so_far()

    def so_far(self) -> Attack:
        """The worst points found, and the bound on all."""
        bounds = [self._worst[0].value, self._pruned, *(node.bound for node in self._stack)]
        return Attack(self._worst, max(bounds))

    def _rules_out(self, bounds: Floats) -> Mask:
        small = bounds <= self._worst[0].value + self._goal.tolerance
        self._pruned = bounds[small].max(initial=self._pruned)
        return small

    def _expand(self, node: _Node) -> None:
        base = self._visit(node.point)
        budget = min(node.budget, len(set(self._parameter[node.moves])))
        stretched = (self._moved(node.point, move, budget) for move in node.moves if budget)
        if budget <= 1 or base == INF:
            for point in stretched if budget == 1 else ():
                self._visit(point)
            return
        gains = (
            np.maximum(np.array([self._recourse.value(point) for point in stretched]) - base, 0.0) / budget
        )
        order = np.argsort(-gains, kind="stable")
        moves, gains = node.moves[order], gains[order]
        children = []
        for i, move in enumerate(moves):
            bound = min(node.bound, base + gains[i : i + budget].sum())
            if self._rules_out(np.array([bound]))[0]:
                break
            # A later move is of use only if it would do with the best others beside it.
            useless = self._rules_out(base + gains[i : i + budget - 1].sum() + gains[i + 1 :])
            useless[: budget - 1] = False
            children.append(self._child(node, move, moves[i + 1 :][~useless], budget - 1, bound))
        self._stack += reversed(children)

    def _child(self, node: _Node, move: np.intp, moves: Ints, budget: int, bound: float) -> _Node:
        others = moves[self._parameter[moves] != self._parameter[move]]
        return _Node(self._moved(node.point, move, 1), others, budget, bound)

    def _moved(self, point: Floats, move: np.intp, times: int) -> Floats:
        moved = point.copy()
        moved[self._parameter[move]] = times * self._level[move]
        return moved

    def _visit(self, point: Floats) -> float:
        """The value at a point of the set, which joins the worst ones if it belongs there."""
        value = self._recourse.value(point)
        if value > min(self._worst[0].value, self._goal.beat):
            response = self._recourse.respond(point)
            self._worst, value = worst_first([*self._worst, response]), response.value
        return value
