"""Whole lots by branch and bound on the budgets' multipliers, in place of branching on every item.

The optimum is the least over m of limits'm + the best plan for that m, as in Bertsimas and Sim (2003). With
the side row dualised at any y >= 0, F(m) = offset + limits'm - y room + sum of h(m, y) is at most that, and
without a side row it equals it. So the least F is an L. If a gap remains, the same bound rules out most
values of most items, and the compact MIP proves the rest.
"""

import heapq
from dataclasses import dataclass, field

import numpy as np

from recourse.algorithms.reformulation.lots import Lots
from recourse.core.effort import LotEffort
from recourse.core.sparse import INF, Floats
from recourse.core.tolerances import PROPAGATION_MARGIN, WHOLE
from recourse.master.robust import Master
from recourse.run import Run


@dataclass(frozen=True, order=True)
class _Box:
    """F >= `bound` for low <= m <= high."""

    bound: float
    low: Floats = field(compare=False)
    high: Floats = field(compare=False)


def search_lots(run: Run, lots: Lots) -> "LotSearch":
    """Raise L to the best bound over y, and have the adversary prove the plan that goes with it.

    At any m, F is concave in y, and the side row's excess is a supergradient. So each search gives a line
    above the least F, and the next y is where a rising and a falling line cross. Far from the top, a rough
    search will do.
    """

    def prove(search: LotSearch) -> None:
        run.oracle.solve_exact(
            run.model.first.tidy(lots.plan(_within_room(lots, lots.heights(search.minimiser))))
        )

    with run.clock.phase("master"):
        best = left = right = LotSearch(run, lots, 0.0)
        left.narrow(LotEffort.ROUGH_GAP * abs(left.least))
        if left.excess <= 0:
            left.narrow(0.0)
        if left.excess > 0:
            prove(left)
            right = LotSearch(run, lots, lots.greatest_multiplier)
        for _ in range(LotEffort.BISECTIONS if left.excess > 0 >= right.excess else 0):
            run.bounds.raise_lower(best.bound)
            step = (right.least - left.least - right.excess * (right.y - left.y)) / (
                left.excess - right.excess
            )
            if (gap := left.least + left.excess * step - best.bound) <= 2 * best.tolerance:
                break
            middle = LotSearch(run, lots, max(0.0, left.y + step))
            middle.narrow(gap / 16)
            left, right = (middle, right) if middle.excess > 0 else (left, middle)
            best = max(best, middle, key=lambda search: search.bound)
        run.bounds.raise_lower(best.bound)
        prove(best)
    return best


class LotSearch:
    """Minimises F at one y: `bound` <= the least F <= `least`, which is F at the `minimiser`.

    The boxes cover every m that can be optimal, since F only grows beyond the greatest rise of a move.
    """

    def __init__(self, run: Run, lots: Lots, y: float) -> None:
        self._run, self._lots, self.y = run, lots, y
        self.least, self.minimiser = INF, np.zeros(2)
        # A box has no budget, and a budget of zero has no moves, so both have m = 0.
        rises = (lots.levels[:, 1:] - lots.levels[:, :1]).max(axis=(0, 2), initial=0.0)
        self._boxes = [self._box(np.zeros(2), np.where(lots.limits > 0, rises, 0.0))]
        self.narrow(INF)

    def narrow(self, gap: float) -> None:
        """Halve the lowest boxes until the bounds are this close, and note the side row's `excess`."""
        lots, boxes = self._lots, self._boxes
        while boxes[0].bound < self.least - max(gap, self.tolerance) and len(boxes) < LotEffort.MOST_BOXES:
            for half in self._halves(heapq.heappop(boxes)):
                heapq.heappush(boxes, half)
        self.bound = boxes[0].bound
        self.excess = float(lots.usage @ lots.best(lots.heights(self.minimiser), self.y)[0]) - lots.room

    @property
    def tolerance(self) -> float:
        """The part of the allowed gap that the search may leave."""
        return self._run.bounds.tolerance(self.least) / 16

    def restrict(self, master: Master, upper: float) -> None:
        """Bound the master's integers to the values of the plans that achieve `upper`, as some plan must.

        A plan's objective is at least F(m), plus what any one item costs above its h(m). Both that cost and h
        fall as m grows, which bounds the excess over a whole box.
        """
        lots, lower = self._lots, self.bound
        upper += PROPAGATION_MARGIN * (1 + abs(upper) + abs(lots.offset))
        least, most, boxes = np.full(len(lots.lower), INF), np.full(len(lots.lower), -INF), list(self._boxes)
        for count, box in enumerate(boxes):
            self._run.clock.check()
            if box.bound > upper:
                continue
            width = float((box.high - box.low).sum())
            if width > upper - lower and count < len(self._boxes) + LotEffort.MOST_BOXES:
                boxes += self._halves(box)
                continue
            allowed = lots.best(lots.heights(box.low), self.y)[1] + upper - box.bound
            ends = lots.within(lots.heights(box.high), self.y, allowed)
            least, most = np.minimum(least, ends[0]), np.maximum(most, ends[1])
        integers = master.program.integers
        owners = lots.owners[integers]
        master.program.set_column_bounds(
            integers, np.ceil(least - WHOLE)[owners], np.floor(most + WHOLE)[owners]
        )

    def _halves(self, box: _Box) -> list[_Box]:
        self._run.clock.check()
        low, high = box.low.copy(), box.high.copy()
        side = int(np.argmax(high - low))
        low[side] = high[side] = (low[side] + high[side]) / 2
        return [self._box(box.low, high), self._box(low, box.high)]

    def _box(self, low: Floats, high: Floats) -> _Box:
        """Each h falls in each multiplier, at a rate of at most 1.

        So at m = low + t it is at least h(high) + max(0, d0 - t0, d1 - t1), where d_g is its fall along the
        box's upper edge in multiplier g. By LP duality, the least sum of those with limits't is the best
        assignment of items to the budgets: limits0 of them to the first, and one more to the second.
        """
        lots, base = self._lots, self._lots.offset - self.y * self._lots.room

        def costs_at(m: Floats) -> Floats:
            costs = lots.best(lots.heights(m), self.y)[1]
            if (value := base + float(lots.limits @ m + costs.sum())) < self.least:
                self.least, self.minimiser = value, m
            return costs

        far, budget = costs_at(high), int(lots.limits[0])
        first, second = (
            costs_at(np.where(np.arange(2) == g, low, high)) - far if low[g] < high[g] else 0 * far
            for g in range(2)
        )
        runner_up = -np.partition(-first, budget)[budget]
        beyond = np.maximum(first - runner_up, 0.0)
        assigned = budget * runner_up + beyond.sum() + max(0.0, (second - beyond).max())
        return _Box(base + float(lots.limits @ low + far.sum() + assigned), low, high)


def _within_room(lots: Lots, heights: Floats) -> Floats:
    """Good values that meet the side row: the best at the least y that does, with the room filled up."""
    if lots.usage @ (v := lots.best(heights, 0.0)[0]) <= lots.room:
        return v
    low, high = 0.0, lots.greatest_multiplier
    for _ in range(LotEffort.BISECTIONS):
        middle = (low + high) / 2
        fits = lots.usage @ lots.best(heights, middle)[0] <= lots.room
        low, high = (low, middle) if fits else (middle, high)
    v, more = lots.best(heights, high)[0], lots.best(heights, low)[0]
    more = np.minimum(np.maximum(more, v + lots.whole), lots.upper)
    room = lots.room - float(lots.usage @ v)
    able = np.flatnonzero((lots.usage > 0) & (more > v))
    changes = (lots.costs(more, heights, 0.0) - lots.costs(v, heights, 0.0))[able]
    rates = changes / (lots.usage * (more - v))[able]
    for i in able[np.argsort(rates)[: int((rates < 0).sum())]].tolist():
        step = min(more[i] - v[i], max(0.0, room) / lots.usage[i])
        step = np.floor(step) if lots.whole[i] else step
        v[i], room = v[i] + step, room - step * lots.usage[i]
    return v
