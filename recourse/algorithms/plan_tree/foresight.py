"""A box's bound if the plan could wait for the point too (Kaemmerling and Kurtz 2020).

That is the maximum over u of a deterministic MIP, which is concave in u. Kelley's method finds it from a pool
of whole solutions (x, y), and its dual is a mixture of them. If those share one plan, the plan achieves it.
"""

import numpy as np

from recourse.algorithms.plan_tree.node import PlanBox, Split, pruning_cutoff
from recourse.backends.base import Effort
from recourse.backends.safe_mip import solve_safely
from recourse.core.effort import CostEffort
from recourse.core.errors import Stop
from recourse.core.sparse import INF, Floats, Ints, dense_row
from recourse.core.tolerances import LP
from recourse.master.base import UnboundedMaster
from recourse.master.extensive_form import add_second_stage
from recourse.run import Run
from recourse.uncertainty.maximin import Maximin, mixture_bound
from recourse.uncertainty.region import Region


class ForesightBound:
    """Keeps the pool, in which each solution's cost is a constant and a slope in u, and offers its plans."""

    def __init__(self, run: Run, region: Region) -> None:
        self._run, self._model, self._maximin = run, run.model, Maximin(region, run.clock)
        master, point = run.new_master(), run.model.uncertainty.reference_point
        self._program, self._x = master.program, np.arange(len(run.model.first))
        self._program.set_column_bounds(np.array([master.alpha]), np.zeros(1), np.zeros(1))
        self._y = add_second_stage(self._program, run.model, point[None]) + np.arange(len(run.model.second))
        self._plans, self._costs = np.zeros((0, len(self._x))), np.zeros((0, 1 + len(point)))

    def tighten(self, box: PlanBox) -> Split | None:
        """Raise the box's bound. None if that settles the box, and else where the mixture's plans differ."""
        bounds, level, is_new = self._run.bounds, INF, True
        if not len(self._inside(box)):
            self._solve_at(box, box.point, INF)
        while box.bound < pruning_cutoff(bounds):
            self._run.clock.check()
            inside = self._inside(box)
            saddle = self._maximin.solve(self._costs[inside, 0], self._costs[inside, 1:], box.point)
            used, weights = inside[saddle.weights > LP], saddle.weights[saddle.weights > LP]
            split = self._offer(used, weights / weights.sum(), saddle.point)
            cutoff = pruning_cutoff(bounds)
            if box.bound >= cutoff:
                break
            # The saddle's value caps this bound, so under the cutoff, going on would only refine the split.
            if split and saddle.value - box.bound <= cutoff - saddle.value:
                return split
            is_smoothed = is_new and saddle.value < level
            point = (
                box.point + CostEffort.SMOOTHING * (saddle.point - box.point) if is_smoothed else saddle.point
            )
            level = saddle.value
            is_new = self._solve_at(box, point, level)
            if not is_new and not is_smoothed and box.bound < pruning_cutoff(bounds):
                return split
        return None

    def _inside(self, box: PlanBox) -> Ints:
        return np.flatnonzero(((self._plans >= box.lower) & (self._plans <= box.upper)).all(axis=1))

    def _offer(self, used: Ints, weights: Floats, point: Floats) -> Split | None:
        """A plan's worst case is at most that of any mixture of its responses. Several plans give a split."""
        plans, costs, bounds = self._plans[used], self._costs[used], self._run.bounds
        if (plans != plans[0]).any():
            mean = weights @ plans
            j = int(np.argmax(weights @ np.abs(plans - mean)))
            edge = np.clip(np.floor(mean[j]), plans[:, j].min(), plans[:, j].max() - 1)
            return Split(j, float(edge + np.clip(mean[j] - edge, 0.25, 0.75)))
        bound = mixture_bound(self._model.uncertainty, costs[:, 0], costs[:, 1:], weights)
        if bound < bounds.upper:
            bounds.update_incumbent(plans[0], bound, point)
        return None

    def _solve_at(self, box: PlanBox, point: Floats, level: float) -> bool:
        """Raise the box's bound by its MIP at a point. True if that brings a solution under the level."""
        model, program, one, bounds = self._model, self._program, np.ones(1), self._run.bounds
        constant, on_x = model.uncertain_first_stage_cost.at_point(point)
        offset, cutoff = model.offset + float(constant[0]), pruning_cutoff(bounds)
        program.set_costs(self._x, model.cost + dense_row(on_x))
        program.set_costs(self._y, model.second_stage_cost.gradient(one, point))
        program.set_column_bounds(self._x, box.lower, box.upper)
        program.relax(True)
        solution, values = program.solve(), np.zeros(0)
        program.relax(False)
        if solution.outcome == "unbounded":
            raise UnboundedMaster
        if solution.outcome != "optimal" or offset + solution.bound < cutoff:
            effort = Effort(bounds.tolerance(level) / 20, cutoff=cutoff - offset)
            solution, values = solve_safely(program, effort)
        if (bound := min(cutoff, offset + solution.bound)) > box.bound:
            box.bound, box.point = bound, point
        if not len(values):
            if solution.outcome == "stopped":
                raise Stop("time_limit")
            return False
        x, y = model.first.tidy(values[self._x]), model.second.tidy(values[self._y])
        slope = model.cost_slope(x) + model.second_stage_cost.product_gradient(one, y)
        cost = np.append(model.certain_cost(x) + model.recourse_cost @ y, slope)
        self._plans, self._costs = np.vstack([self._plans, x]), np.vstack([self._costs, cost])
        self._offer(np.array([len(self._plans) - 1]), one, point)
        return bool(cost[0] + slope @ point < level - LP * (1 + abs(cost[0])))
