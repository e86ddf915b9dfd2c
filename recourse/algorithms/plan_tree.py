"""Branch and bound on whole-number plans, where only costs are uncertain (Kaemmerling and Kurtz 2020).

If the plan could wait for the point too, the worst case would be max over u of a deterministic MIP. That is a
lower bound, concave in u, and Kelley's method finds it from a pool of whole solutions (x, y). Its dual is a
mixture of them. If all of those share one plan, that plan achieves the bound, and else x is branched on.
"""

import heapq
from dataclasses import dataclass, field, replace

import numpy as np

from recourse.adversaries.general.concave import ConcaveAdversary, mixture_bound
from recourse.backends.base import Effort
from recourse.backends.safe_mip import solve_safely
from recourse.core.effort import CostEffort
from recourse.core.errors import Stop, Termination
from recourse.core.sparse import INF, Floats, Ints, dense_row
from recourse.core.tolerances import LP
from recourse.cutting_plane import STALLED
from recourse.master.base import InfeasibleMaster, UnboundedMaster
from recourse.master.extensive_form import add_second_stage
from recourse.model.two_stage import TwoStageModel
from recourse.run import Run
from recourse.uncertainty.maximin import Maximin
from recourse.uncertainty.polytope import Polytope


def suits_plan_tree(model: TwoStageModel) -> bool:
    """Whether the feasible (x, y) are the same at every point, and there are finitely many plans."""
    x, y = model.first, model.second
    are_rows_certain = not len(model.first_stage_rows.rhs.dependence(model.uncertainty.width)[0])
    is_bounded = np.isfinite([*x.lower, *x.upper]).all() and (x.integer | (x.lower == x.upper)).all()
    is_linear = are_rows_certain or isinstance(model.uncertainty, Polytope)
    return bool(y.integer.any() and ConcaveAdversary.applies(model) and len(x) and is_bounded and is_linear)


@dataclass(order=True)
class _Node:
    """The plans in a box. `point` gave their `bound`."""

    bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    point: Floats = field(compare=False)


class PlanTree:
    """Dives into the half that the mixture favours, and then goes on from the least bound."""

    def __init__(self, run: Run) -> None:
        model, region = run.model, run.model.uncertainty.region
        assert region is not None
        self._run, self._model, self._maximin = run, model, Maximin(region, run.clock)
        master, point = run.new_master(), model.uncertainty.reference_point
        self._program, self._x = master.program, np.arange(len(model.first))
        self._program.set_column_bounds(np.array([master.alpha]), np.zeros(1), np.zeros(1))
        self._y = add_second_stage(self._program, model, point[None]) + np.arange(len(model.second))
        self._plans, self._costs = np.zeros((0, len(self._x))), np.zeros((0, 1 + len(point)))
        self._heap = [_Node(-INF, model.first.lower, model.first.upper, point)]
        self._closed = INF  # The least bound of the nodes that are done.

    def run(self) -> Termination | None:
        """Search to the end. None if a MIP is unbounded, which this method cannot settle."""
        bounds, told = self._run.bounds, -INF
        try:
            while self._heap:
                node: _Node | None = heapq.heappop(self._heap)
                while node is not None:
                    node = self._explore(node)
                self._raise_lower(INF)
                if bounds.closed or self._run.clock.seconds() > told * CostEffort.ROUND_GROWTH:
                    told = self._run.clock.seconds()
                    if end := bounds.end_round():
                        return end
        except UnboundedMaster:
            return None
        if bounds.incumbent is None:
            raise InfeasibleMaster
        return STALLED

    @property
    def _cutoff(self) -> float:
        """A node with this bound holds no plan that is worth finding."""
        bounds = self._run.bounds
        return bounds.upper - CostEffort.PRUNING_SHARE * bounds.tolerance(bounds.upper)

    def _raise_lower(self, current: float) -> None:
        least = min(current, self._closed, self._heap[0].bound if self._heap else INF)
        self._run.bounds.raise_lower(min(least, self._run.bounds.upper))

    def _explore(self, node: _Node) -> _Node | None:
        """Close the node, or branch and return the half to go on with."""
        is_smoothed, last = False, INF
        while node.bound < self._cutoff:
            self._run.clock.check()
            inside = np.flatnonzero(((self._plans >= node.lower) & (self._plans <= node.upper)).all(axis=1))
            if not len(inside):
                if not self._solve_at(node, node.point, INF) and node.bound < self._cutoff:
                    raise Stop("time_limit")
                continue
            costs = self._costs[inside]
            saddle = self._maximin.solve(costs[:, 0], costs[:, 1:], node.point)
            used, weights = inside[saddle.weights > LP], saddle.weights[saddle.weights > LP]
            is_mixed = (self._plans[used] != self._plans[used[0]]).any()
            if not is_mixed:
                self._offer(used, weights / weights.sum(), saddle.point)
            elif saddle.value - node.bound <= self._patience(saddle.value):
                return self._branch(node, self._plans[used], weights / weights.sum())
            if node.bound >= self._cutoff:
                break
            is_smoothed = saddle.value < last and node.bound > -INF
            point = (
                node.point + CostEffort.SMOOTHING * (saddle.point - node.point)
                if is_smoothed
                else saddle.point
            )
            is_new = self._solve_at(node, point, saddle.value)
            if not is_smoothed and not is_new and node.bound < self._cutoff:
                if is_mixed:
                    return self._branch(node, self._plans[used], weights / weights.sum())
                break
            last = saddle.value
        self._closed = min(self._closed, node.bound)
        return None

    def _patience(self, value: float) -> float:
        """The gap at which a node is split whose bound is at most this value, too low to close it."""
        if self._cutoff == INF:
            return CostEffort.ROOT_GAP * abs(value)
        return CostEffort.EARLY_BRANCHING * (self._cutoff - value)

    def _offer(self, used: Ints, weights: Floats, point: Floats) -> None:
        """A plan's worst case is at most that of any mixture of its responses."""
        costs, bounds = self._costs[used], self._run.bounds
        bound = mixture_bound(self._model.uncertainty, costs[:, 0], costs[:, 1:], weights)
        if bound < bounds.upper:
            bounds.update_incumbent(self._plans[used[0]].copy(), bound, point)

    def _solve_at(self, node: _Node, point: Floats, level: float) -> bool:
        """Raise the node's bound by its MIP at a point. True if that brings a solution under the level."""
        model, program, one = self._model, self._program, np.ones(1)
        constant, on_x = model.uncertain_first_stage_cost.at_point(point)
        offset, cutoff = model.offset + float(constant[0]), self._cutoff
        program.set_costs(self._x, model.cost + dense_row(on_x))
        program.set_costs(self._y, model.second_stage_cost.gradient(one, point))
        program.set_column_bounds(self._x, node.lower, node.upper)
        program.relax(True)
        solution, values = program.solve(), np.zeros(0)
        program.relax(False)
        if solution.outcome == "unbounded":
            raise UnboundedMaster
        if solution.outcome != "optimal" or offset + solution.bound < cutoff:
            gap = max(0.0, self._run.bounds.tolerance(level) / 20)
            with self._run.clock.phase("master"):
                solution, values = solve_safely(program, Effort(gap, cutoff=cutoff - offset))
        if (bound := min(cutoff, offset + solution.bound)) > node.bound:
            node.bound, node.point = bound, point
            self._raise_lower(bound)
        if not len(values):
            return False
        x, y = model.first.tidy(values[self._x]), model.second.tidy(values[self._y])
        slope = model.cost_slope(x) + model.second_stage_cost.product_gradient(one, y)
        cost = np.append(model.certain_cost(x) + model.recourse_cost @ y, slope)
        self._plans, self._costs = np.vstack([self._plans, x]), np.vstack([self._costs, cost])
        self._offer(np.array([len(self._plans) - 1]), one, point)
        return bool(cost[0] + slope @ point < level - LP * (1 + abs(cost[0])))

    def _branch(self, node: _Node, plans: Floats, weights: Floats) -> _Node:
        """Split on the variable on which the mixture's plans disagree most."""
        mean = weights @ plans
        j = int(np.argmax(weights @ np.abs(plans - mean)))
        edge = min(np.floor(mean[j]), plans[:, j].max() - 1)
        here = self._x == j
        down = replace(node, upper=np.where(here, edge, node.upper))
        up = replace(node, lower=np.where(here, edge + 1, node.lower))
        first, second = (up, down) if mean[j] - edge > 0.5 else (down, up)
        heapq.heappush(self._heap, second)
        return first
