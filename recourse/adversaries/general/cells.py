"""The adversary for any recourse on any set: branch and bound over the set's cells."""

import heapq
from dataclasses import dataclass, field
from itertools import count
from typing import Self

import numpy as np

from recourse.adversaries.base import Adversary, SeparationLimits, SeparationResult
from recourse.adversaries.general.cell_bound import CellBound
from recourse.adversaries.general.cell_rule import CellRule
from recourse.adversaries.general.responses import WorstSoFar, response_forms
from recourse.adversaries.general.splitting import centre_of, halves, where_integers_fail, with_tangents
from recourse.adversaries.local_search import LocalSearch
from recourse.core.bounds import closed_share
from recourse.core.clock import Clock
from recourse.core.effort import CellEffort
from recourse.core.lazy import lazy
from recourse.core.sparse import INF, Floats, Sparse, as_sparse, diagonal, times
from recourse.decision_rules.patterns import Neighbourhoods
from recourse.model.two_stage import RecourseClass, TwoStageModel, is_convex_maximum
from recourse.subproblem.solver import Subproblem
from recourse.uncertainty.base import UncertaintySet
from recourse.uncertainty.region import Region


@dataclass(order=True)
class _Node:
    """A cell on which F is at most `-priority`.

    `whole` are integers that have served it or its parent, and `planes` counts the cuts since one last halved
    a side.
    """

    priority: float
    number: int
    cell: Region = field(compare=False)
    whole: Floats | None = field(compare=False, default=None)
    planes: int = field(compare=False, default=0)


class _Tree:
    """A partition of the set, with a bound on each cell, for one plan. The highest is refined next."""

    def __init__(self, subproblem: Subproblem, root: Region, pattern: Sparse, x: Floats) -> None:
        self.worst, self._root, self._pattern = WorstSoFar(subproblem, x), root, pattern
        self._y, self._clock = subproblem.model.second, subproblem.clock
        bounds = self._y.bound_forms(~self._y.integer, len(subproblem.model.parameters))
        self._forms = response_forms(subproblem.model, x).followed_by(bounds)
        self._heap: list[_Node] = []
        self._numbers, self._final = count(), -INF  # The bound on the cells that cannot be cut.
        self._push([root], INF)

    @property
    def _bound(self) -> float:
        return max(self._final, -self._heap[0].priority if self._heap else -INF)

    def advance(self, limits: SeparationLimits) -> SeparationResult:
        """Go on until the limits end the separation."""
        worst = self.worst
        worst.start(limits)
        if not worst.responses:
            worst.try_point(worst.subproblem.model.uncertainty.reference_point)
        while self._heap and -self._heap[0].priority > worst.enough and not worst.is_over:
            self._refine(heapq.heappop(self._heap))
            limits.on_bound(worst.result(self._bound).bound)
        return worst.result(self._bound)

    def _push(self, cells: list[Region], bound: float, whole: Floats | None = None, planes: int = 0) -> None:
        for cell in cells:
            if (tight := cell.tightened()) is not None:
                heapq.heappush(self._heap, _Node(-bound, next(self._numbers), tight, whole, planes))

    def _refine(self, node: _Node) -> None:
        """Bound a cell, and put it back, in parts unless the bound is low enough."""
        cell, worst, bound = node.cell, self.worst, -node.priority
        if (centre := centre_of(cell, self._clock)) is None:
            return
        if (trimmed := with_tangents(cell, [centre])) is not cell:
            self._push([trimmed], bound, node.whole, node.planes)
            return
        point = self._root.member_near(centre)
        response = (
            None
            if point is None
            else worst.try_point(point, CellEffort.MIP_SECONDS if len(cell.moves.moves) else INF)
        )
        if not len(cell.moves.moves):
            self._final = max(
                self._final, (response or worst.subproblem.solve_at(times(cell.axes, centre))).value
            )
            return
        if worst.value == INF:
            self._push([cell], bound)
            return
        y = response.decisions if response and response.decisions is not None else np.zeros(len(self._y))
        own = self._y.tidy(y)[self._y.integer] + 0.0
        rule = CellRule(self._forms, self._y, cell, self._pattern, self._clock)
        found = CellBound(worst, self._root, cell, rule, own)
        if len(own):
            found.try_other_integers(node.whole)
        bound, whole, probes = min(bound, found.bound), found.whole, found.probes
        if bound <= worst.enough:
            self._push([cell], bound, whole, node.planes)
            return
        trimmed, parts = with_tangents(cell, probes), []
        if node.planes < CellEffort.PLANES:
            if len(own):
                parts = where_integers_fail(worst, own, trimmed, probes, centre)
            is_paying = closed_share(-node.priority, bound, worst.value) > CellEffort.WORTH_TANGENTS
            parts = parts or [trimmed] * (trimmed is not cell and is_paying)
        planes = node.planes + 1 if parts else 0
        if not (parts := parts or halves(trimmed, self._forms, y, found.critical)):
            self._final = max(self._final, bound)
        self._push(parts, bound, whole, planes)


class CellAdversary(Adversary):
    """Bounds F on each cell by a response that is feasible in all of it, and probes points for the worst.

    No convexity is assumed. The bounds meet as the cells shrink, unless the worst case is approached but not
    attained, or an equation that no affine response meets holds products.
    """

    name = "cells"
    sets, covers, exact = (UncertaintySet,), RecourseClass.ANY, True

    def __init__(self, subproblem: Subproblem, root: Region) -> None:
        self._subproblem, self._root = subproblem, root
        self._tree: _Tree | None = None

    @classmethod
    def applies(cls, model: TwoStageModel) -> bool:
        """Whether the set can be cut into cells, and the methods for convex sets cannot serve."""
        return model.uncertainty.region is not None and not is_convex_maximum(model)

    @classmethod
    def build(cls, model: TwoStageModel, search: LocalSearch, clock: Clock) -> Self:
        """The adversary."""
        assert model.uncertainty.region is not None
        return cls(Subproblem(model, clock), model.uncertainty.region)

    @lazy
    def _pattern(self) -> Sparse:
        """The coordinates that each continuous variable follows: all, or the nearest in a large model."""
        model, size = self._subproblem.model, len(self._root.low)
        moving = (~model.second.integer & (model.second.lower < model.second.upper)).astype(np.float64)
        most = CellEffort.MOST_COEFFICIENTS // max(1, len(self._root.moves.moves))
        if moving.sum() <= most:
            return as_sparse(np.outer(moving, np.ones(size)))
        near = Neighbourhoods(model, self._root.axes, self._subproblem.clock)
        return diagonal(moving) @ (near.adjacent() + near.nearest(max(1, most))).sign()

    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """The worst points probed, and the greatest of the cells' bounds."""
        tree, self._tree = self._tree, None  # A tree that is stopped midway has lost a cell.
        if tree is None or not np.array_equal(tree.worst.x, x):
            tree = _Tree(self._subproblem, self._root, self._pattern, x)
        result, self._tree = tree.advance(limits), tree
        return result
