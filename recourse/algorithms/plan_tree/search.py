"""The search over boxes of plans. An LP bounds each, and MIPs those in which the LP's plan is whole."""

import heapq

import numpy as np

from recourse.adversaries.general.concave import ConcaveAdversary
from recourse.algorithms.plan_tree.foresight import ForesightBound
from recourse.algorithms.plan_tree.node import PlanBox, pruning_cutoff
from recourse.algorithms.plan_tree.relaxation import LpBound
from recourse.core.effort import CostEffort
from recourse.core.errors import Termination
from recourse.core.sparse import INF
from recourse.cutting_plane import STALLED
from recourse.master.base import InfeasibleMaster, UnboundedMaster
from recourse.model.two_stage import TwoStageModel
from recourse.run import Run
from recourse.uncertainty.polytope import Polytope


def suits_plan_tree(model: TwoStageModel) -> bool:
    """Whether the feasible (x, y) are the same at every point, and there are finitely many plans."""
    x, y = model.first, model.second
    are_rows_certain = not len(model.first_stage_rows.rhs.dependence(model.uncertainty.width)[0])
    is_bounded = np.isfinite([*x.lower, *x.upper]).all() and (x.integer | (x.lower == x.upper)).all()
    is_linear = are_rows_certain or isinstance(model.uncertainty, Polytope)
    is_concave = y.integer.any() and ConcaveAdversary.applies(model)
    return bool(is_concave and x.integer.any() and is_bounded and is_linear)


def plan_tree(run: Run) -> Termination | None:
    """Search to the end. None if a MIP is unbounded, which this method cannot settle.

    The LP is far cheaper, but cannot tell apart plans that differ only through the integers of stage 2. So a
    second tree, with MIPs alone, gets a share of the time. Both feed one pool.
    """
    bounds, clock, region, told = run.bounds, run.clock, run.model.uncertainty.region, -INF
    assert region is not None
    foresight = ForesightBound(run, region)
    by_lp = [_Tree(run, foresight, LpBound(run), 1.0)] if isinstance(run.model.uncertainty, Polytope) else []
    trees = [*by_lp, _Tree(run, foresight, None, CostEffort.FORESIGHT_SHARE)]
    while True:
        tree = min(trees, key=lambda one: one.charged)
        try:
            with clock.phase("master"):
                tree.step()
        except UnboundedMaster:
            return None
        if bounds.closed or clock.seconds() > max(told * CostEffort.ROUND_GROWTH, CostEffort.FIRST_ROUND):
            told = clock.seconds()
            if end := bounds.end_round():
                return end
        if tree.is_done and bounds.incumbent is None:
            raise InfeasibleMaster
        if tree.is_done:
            return STALLED


class _Tree:
    """Dives into the half that the bound favours, and then goes on from the least bound.

    `charged` is the time that it has used, over its share.
    """

    def __init__(self, run: Run, foresight: ForesightBound, lp: LpBound | None, share: float) -> None:
        self._run, self._foresight, self._lp, self._share, self.charged = run, foresight, lp, share, 0.0
        x = run.model.first
        self._heap = [PlanBox(-INF, x.lower, x.upper, run.model.uncertainty.reference_point)]
        self._next: list[PlanBox] = []
        self._settled = INF  # The least bound of what is no longer in any box.

    @property
    def is_done(self) -> bool:
        """Whether no box is left."""
        return not self._next and not self._heap

    def step(self) -> None:
        """Settle one box, or split it."""
        bounds, started = self._run.bounds, self._run.clock.busy()
        box, split = self._next.pop() if self._next else heapq.heappop(self._heap), None
        if self._lp and box.bound < pruning_cutoff(bounds):
            split = self._lp.tighten(box)
            self._settled = min(self._settled, pruning_cutoff(bounds))  # Reduced costs have shrunk the box.
        if box.bound < pruning_cutoff(bounds) and (split := split or self._foresight.tighten(box)):
            first, second = box.halves(split)
            self._next.append(first)
            heapq.heappush(self._heap, second)
        else:
            self._settled = min(self._settled, box.bound)
        open_bounds = (one.bound for one in (*self._next, *self._heap[:1]))
        bounds.raise_lower(min(self._settled, bounds.upper, *open_bounds))
        self.charged += (self._run.clock.busy() - started) / self._share
