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


class PlanTree:
    """Dives into the half that the bound favours, and then goes on from the least bound."""

    def __init__(self, run: Run) -> None:
        model, region = run.model, run.model.uncertainty.region
        assert region is not None
        self._run, self._foresight = run, ForesightBound(run, region)
        self._lp = LpBound(run) if isinstance(model.uncertainty, Polytope) else None
        self._heap = [PlanBox(-INF, model.first.lower, model.first.upper, model.uncertainty.reference_point)]
        self._settled = INF  # The least bound of the boxes that are done.

    def run(self) -> Termination | None:
        """Search to the end. None if a MIP is unbounded, which this method cannot settle."""
        bounds, clock, told = self._run.bounds, self._run.clock, -INF
        while self._heap:
            try:
                with clock.phase("master"):
                    self._dive(heapq.heappop(self._heap))
            except UnboundedMaster:
                return None
            self._raise_lower(INF)
            if bounds.closed or clock.seconds() > told * CostEffort.ROUND_GROWTH:
                told = clock.seconds()
                if end := bounds.end_round():
                    return end
        if bounds.incumbent is None:
            raise InfeasibleMaster
        return STALLED

    def _dive(self, box: PlanBox) -> None:
        bounds = self._run.bounds
        while box.bound < pruning_cutoff(bounds):
            split = self._lp.tighten(box) if self._lp else None
            # What reduced costs have cut off the box is at least at the cutoff.
            self._settled = min(self._settled, pruning_cutoff(bounds))
            self._raise_lower(box.bound)
            if box.bound >= pruning_cutoff(bounds) or not (split := split or self._foresight.tighten(box)):
                break
            box, other = box.halves(split)
            heapq.heappush(self._heap, other)
        self._settled = min(self._settled, box.bound)

    def _raise_lower(self, current: float) -> None:
        least = min(current, self._settled, self._heap[0].bound if self._heap else INF)
        self._run.bounds.raise_lower(min(least, self._run.bounds.upper))
