"""A master for a few binary decisions: every plan that no cut has ruled out, with its bound."""

import heapq
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from recourse.core.clock import Clock
from recourse.core.effort import BendersEffort
from recourse.core.sparse import INF, Floats, Mask
from recourse.core.tolerances import FEASIBILITY


@dataclass(order=True)
class _Page:
    """The plans that share their `depth` highest bits. `least` bounds them under the first `read` cuts.

    Once only the low bits are left, the page lists its plans, each with its own bound.
    """

    least: float
    number: int
    depth: int = field(compare=False)
    read: int = field(default=0, compare=False)
    plans: NDArray[np.int16] | None = field(default=None, compare=False)
    bounds: Floats | None = field(default=None, compare=False)


class EnumerativeMaster:
    """Finds the exact minimum over 0/1 vectors of the greatest cut, by best-first implicit enumeration.

    A page's bound from only some of the cuts is still a lower bound, so a page reads the new ones only when
    it comes to the top of the heap.
    """

    def __init__(self, size: int, clock: Clock) -> None:
        self._size, self._low, self._clock = size, min(size, BendersEffort.PAGE_BITS), clock
        self._bits = _bits(np.arange(2**self._low), self._low)
        self._pages = [_Page(-INF, 0, 0)]
        self._listed = 0
        self._cuts, self._count = np.zeros((64, size + 2)), 0

    def add(self, constant: float, slope: Floats, feasibility: bool) -> None:
        """Bound each plan's objective by constant + slope'x; or, for feasibility, require that to be <= 0."""
        if self._count == len(self._cuts):
            self._cuts = np.concatenate([self._cuts, np.zeros_like(self._cuts)])
        self._cuts[self._count] = [*slope, constant, feasibility]
        self._count += 1

    def best_near(self, plan: Floats) -> tuple[float, Floats]:
        """The least bound, and its plan, among those that differ from this one in at most two places."""
        flips = np.eye(self._size + 1)[:, 1:]
        first, second = np.triu_indices(self._size + 1)
        plans = np.abs(plan - np.minimum(flips[first] + flips[second], 1))
        cuts = self._cuts[: self._count]
        bounds = _greatest(cuts[:, :-2] @ plans.T + cuts[:, -2:-1], cuts[:, -1] > 0)
        return float(bounds.min()), plans[np.argmin(bounds)]

    def best(self, ceiling: float, seconds: float) -> tuple[float, Floats | None]:
        """A bound on all plans under the ceiling, with the plan that attains it if that is found in time.

        Plans whose bound has reached the ceiling are gone for good.
        """
        deadline = self._clock.busy() + seconds
        while self._pages and self._pages[0].least < ceiling:
            page = self._pages[0]
            if page.read == self._count and page.plans is not None and page.bounds is not None:
                plan = page.plans[np.argmin(page.bounds)]
                return page.least, np.append(self._bits[plan], self._high_bits(page))
            if self._clock.busy() > deadline or self.is_full:
                return page.least, None
            self._clock.check()
            heapq.heappop(self._pages)
            if page.depth < self._size - self._low:
                pages = [self._half(page, bit) for bit in (0, 1)]
            else:
                self._update(page, ceiling)
                pages = [page]
            for kept in (one for one in pages if one.least < ceiling):
                heapq.heappush(self._pages, kept)
        return ceiling, None

    @property
    def is_full(self) -> bool:
        """Whether the table has used up its memory."""
        return self._listed > BendersEffort.MOST_LISTED

    def _half(self, page: _Page, bit: int) -> _Page:
        """The plans with this next bit, bounded by the least value that each single cut takes on them."""
        half, cuts = _Page(page.least, 2 * page.number + bit, page.depth + 1), self._cuts[: self._count]
        free = self._size - half.depth
        least = (
            cuts[:, -2] + cuts[:, free:-2] @ self._high_bits(half) + np.minimum(cuts[:, :free], 0).sum(axis=1)
        )
        half.least = max(page.least, float(_greatest(least[:, None], cuts[:, -1] > 0)[0]))
        return half

    def _high_bits(self, page: _Page) -> Floats:
        return np.array([(page.number >> place) & 1 for place in range(page.depth)], dtype=np.float64)

    def _update(self, page: _Page, ceiling: float) -> None:
        cuts = self._cuts[page.read : self._count]
        slopes, hard = cuts[:, : self._low], cuts[:, -1] > 0
        constants = cuts[:, -2] + cuts[:, self._low : -2] @ self._high_bits(page)
        # The cuts that are highest in the middle of the page thin it out soonest.
        order = np.argsort(-np.where(hard, INF, constants + slopes.sum(axis=1) / 2))
        plans = np.arange(len(self._bits), dtype=np.int16) if page.plans is None else page.plans
        bounds = np.full(len(plans), -INF) if page.bounds is None else page.bounds
        start, step = 0, 4
        while start < len(order) and len(plans):
            batch = order[start : start + max(step, BendersEffort.CUTS_AT_ONCE * 64 // len(plans))]
            values = slopes[batch] @ self._bits[plans].T + constants[batch, None]
            bounds = np.maximum(bounds, _greatest(values, hard[batch]))
            plans, bounds = plans[bounds < ceiling], bounds[bounds < ceiling]
            start, step = start + len(batch), min(2 * step, BendersEffort.CUTS_AT_ONCE)
        self._listed += len(plans) - (0 if page.plans is None else len(page.plans))
        page.read, page.plans, page.bounds = self._count, plans, bounds
        page.least = float(bounds.min(initial=INF))


def _greatest(values: Floats, hard: Mask) -> Floats:
    """Each plan's bound, from the cuts' values at it. A broken feasibility cut makes it infinite."""
    if hard.any():
        values[hard] = np.where(values[hard] > FEASIBILITY / 2, INF, -INF)
    return np.asarray(values.max(axis=0))


def _bits(numbers: NDArray[np.intp], width: int) -> Floats:
    return ((numbers[:, None] >> np.arange(width)) & 1).astype(np.float64)
