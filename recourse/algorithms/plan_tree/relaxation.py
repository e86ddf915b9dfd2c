"""A box's cheap bound: the LP in which all integers are relaxed, and the prices are dualised."""

import numpy as np

from recourse.algorithms.plan_tree.node import PlanBox, Split, pruning_cutoff
from recourse.backends.branch_and_bound import solve_node
from recourse.core.tolerances import LP, WHOLE
from recourse.master.robust import Master
from recourse.model.two_stage import with_continuous_recourse
from recourse.presolve.restriction import restricted
from recourse.run import Run


class LpBound:
    """Its duals give a bad point, its reduced costs shrink the box, and pseudocosts choose the split."""

    def __init__(self, run: Run) -> None:
        self._run, self._integer = run, run.model.first.integer
        self._restriction = restricted(with_continuous_recourse(run.model), run.clock)
        master = Master(self._restriction.model, run.clock)
        self._program, self._reference_point = master.program, run.model.uncertainty.reference_point
        self._rows = self._program.height + np.arange(len(self._restriction.model.linking))
        master.add_scenario(self._reference_point)
        self._program.relax(True)
        self._gains, self._counts = np.zeros((2, 2, len(self._integer)))

    def tighten(self, box: PlanBox) -> Split | None:
        """Raise the box's bound. The split, if the box stays open and the LP's plan is not whole."""
        program, size, cutoff = self._program, len(self._integer), pruning_cutoff(self._run.bounds)
        solution = solve_node(program, box.lower[self._integer], box.upper[self._integer])
        value, parent, box.parent = self._run.model.offset + solution.bound, box.parent, None
        box.bound = max(box.bound, value)
        if solution.outcome != "optimal":
            return None
        if parent:
            self._learn(box, parent[0], value - parent[1])
        if box.bound >= cutoff:
            return None
        x, costs = program.values()[:size], program.reduced_costs()[:size]
        steps = np.floor((cutoff - value) / np.maximum(np.abs(costs), LP))
        box.lower, box.upper = (
            np.where(self._integer & (costs < -LP), np.maximum(box.lower, box.upper - steps), box.lower),
            np.where(self._integer & (costs > LP), np.minimum(box.upper, box.lower + steps), box.upper),
        )
        distances = np.array([x - np.floor(x), np.ceil(x) - x])
        is_fractional = self._integer & (distances.min(axis=0) > WHOLE) & (box.lower < box.upper)
        if not is_fractional.any():
            box.point = self._restriction.with_worst_prices(
                self._reference_point, program.duals()[self._rows]
            )
            return None
        usual = (self._gains.sum() + LP) / max(1.0, self._counts.sum())
        expected = distances * (self._gains + usual * (self._counts == 0)) / np.maximum(self._counts, 1.0)
        j = int(np.argmax(is_fractional * np.maximum(expected, WHOLE * usual).prod(axis=0)))
        box.parent = (split := Split(j, float(x[j]))), value
        return split

    def _learn(self, box: PlanBox, split: Split, gain: float) -> None:
        j, is_up = split.variable, box.lower[split.variable] > split.value
        self._gains[int(is_up), j] += max(0.0, gain) / abs(
            (box.lower if is_up else box.upper)[j] - split.value
        )
        self._counts[int(is_up), j] += 1
