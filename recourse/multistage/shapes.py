"""Ever richer shapes of policy: first wider rules, then a tree that branches where the duals point."""

import heapq
from collections.abc import Iterator
from itertools import count

import numpy as np

from recourse.core.clock import Clock
from recourse.core.log import log
from recourse.core.sparse import Floats
from recourse.multistage.branching import Branching, TooManyCells
from recourse.multistage.effort import PolicyEffort
from recourse.multistage.model import StagedModel
from recourse.multistage.patterns import Patterns
from recourse.multistage.rules import RuleProgram, Shape
from recourse.multistage.sets import PathSet
from recourse.multistage.tree import Tree


class Shapes:
    """Each shape can do all that the one before could. The last is the full tree, which is exact."""

    def __init__(self, model: StagedModel, clock: Clock, may_branch: bool) -> None:
        self._model, self._clock, self._may_branch = model, clock, may_branch
        self.branching: Branching | None = None
        self._patterns, self._wider = Patterns(model), list[tuple[int, bool]]()
        if isinstance(model.paths, PathSet):
            self._wider = list(self._patterns.widening())
            self.current = Shape(Tree(model, [np.zeros(0)]), self._patterns.pattern(*self._wider.pop(0)))
        else:
            self.current = Shape(Tree(model, list(model.paths.points)), None)

    def widen(self, height: int) -> bool:
        """Go on to the next pattern, if there is one that fits. `height` is that of the present LP."""
        if not self._wider or self.current.pattern is None:
            return False
        memory, local = self._wider.pop(0)
        if height * self._patterns.size(memory, local) > PolicyEffort.MOST_ROWS * max(
            1, self.current.pattern.nnz
        ):
            self._wider = []
            return False
        self.current = Shape(self.current.tree, self._patterns.pattern(memory, local))
        log.debug("Rules now follow %s parameters for %d stages.", "near" if local else "all", memory)
        return True

    def branch(self, solved: RuleProgram) -> bool:
        """Split the open leaves at which a solved program binds, and say whether there was any."""
        height = solved.program.height
        if not self._may_branch or not len(solved.tree.open) or height > PolicyEffort.MOST_ROWS / 2:
            return False
        try:
            self.branching = self.branching or Branching(self._model.path_set, self._clock)
        except TooManyCells:
            self._may_branch = False
            return False
        most = max(PolicyEffort.WHOLE_TREE_ROWS, PolicyEffort.GROWTH * height)
        leaves = self._whole_tree(self.branching, most) or self._grown(self.branching, solved)
        cells = len(leaves) * (len(self._model.columns) + len(self._model.forms))
        if cells > PolicyEffort.MOST_CELLS or list(map(len, leaves)) == list(map(len, solved.tree.leaves)):
            return False
        self.current = Shape(Tree(self._model, leaves), self.current.pattern)
        log.debug("The policy's tree now has %d leaves, %d open.", len(leaves), len(self.current.tree.open))
        return True

    def _whole_tree(self, branching: Branching, most: float) -> list[Floats] | None:
        """Every path of the full tree, unless its LP has more than so many rows."""
        model, rows, histories = self._model, 0, [np.zeros(0)]
        per_node = np.bincount(model.form_levels[~model.is_bound], minlength=model.depth + 1)
        for level in range(1, model.depth + 1):
            self._clock.check()
            histories = [child for history in histories for child in _children(branching, history)]
            rows += per_node[level] * len(histories)
            if rows + per_node[level + 1 :].sum() * len(histories) > most:
                return None
        return histories

    def _grown(self, branching: Branching, solved: RuleProgram) -> list[Floats]:
        """Split the dearest leaf, again and again. A child inherits its share of the parent's worst paths."""
        model, tree, levels = self._model, solved.tree, self._model.path_set.polytope.levels
        dual, moves = np.zeros(len(tree)), np.zeros((len(tree), 2, model.depth))
        for row in solved.critical_rows():
            if solved.is_open[row]:
                dual[solved.leaf[row]] += solved.row_duals[row]
                moves[solved.leaf[row]] += solved.row_duals[row] * np.nan_to_num(
                    solved.row_weights(row), nan=0.25
                )
        order, leaves = count(), [leaf for leaf, weight in zip(tree.leaves, dual, strict=True) if not weight]
        heap = [(-dual[i], next(order), tree.leaves[i], moves[i] / dual[i]) for i in np.flatnonzero(dual)]
        heapq.heapify(heap)

        def size(history: Floats) -> float:
            return (1 - len(history) / model.depth) ** 2 + 1 / model.depth

        room = (PolicyEffort.GROWTH - 1) * sum(map(size, tree.leaves))
        while heap and room > 0:
            self._clock.check()
            weight, _, history, mean = heapq.heappop(heap)
            k, values = len(history), branching.children(history)
            value = model.path_set.base[k] + mean[:, k] @ levels[:, k]
            room += size(history)
            for child, unit in zip(_children(branching, history), np.eye(len(values)), strict=True):
                share = float(np.interp(value, values, unit))
                room -= size(child)
                if share > PolicyEffort.CRITICAL and len(child) < model.depth:
                    heapq.heappush(heap, (weight * share, next(order), child, mean))
                else:
                    leaves.append(child)
        return leaves + [history for _, _, history, _ in heap]


def _children(branching: Branching, history: Floats) -> Iterator[Floats]:
    return (np.append(history, value) for value in branching.children(history))
