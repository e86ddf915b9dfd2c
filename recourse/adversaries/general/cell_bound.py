"""The best bound on one cell that a few rules give, alone or mixed."""

import numpy as np

from recourse.adversaries.general.cell_rule import CellRule, Critical
from recourse.adversaries.general.responses import WorstSoFar
from recourse.backends.base import Effort
from recourse.core.bounds import closed_share
from recourse.core.effort import CellEffort
from recourse.core.sparse import INF, Floats
from recourse.uncertainty.maximin import Maximin, mixture_bound
from recourse.uncertainty.region import Region, region_of_weights


class CellBound:
    """`bound` holds on the cell, and `whole` are the integers of the best single rule.

    `critical` is what binds the rule with the centre's integers, and `probes` are those points. The second
    stage is solved there, since they are where a worse point is likeliest, and other integers are needed.
    """

    def __init__(self, worst: WorstSoFar, root: Region, cell: Region, rule: CellRule, own: Floats) -> None:
        self._worst, self._root, self._cell, self._rule = worst, root, cell, rule
        self._tried, self._suggested = {own.tobytes()}, list[Floats | None]()
        self.whole = own
        self.bound, self.critical = rule.with_integers(own, worst.value)
        self.probes = self._probe(self.critical)

    @property
    def _is_open(self) -> bool:
        return self.bound > self._worst.enough and not self._worst.is_over

    def try_other_integers(self, inherited: Floats | None) -> None:
        """Try the parent's and the probes', or else a MIP's, and then mixtures."""
        worst = self._worst
        seconds = min(CellEffort.MIP_SECONDS, max(worst.seconds_left, CellEffort.MIP_SECONDS / 10))
        if worst.value == -INF and self._rule.has_ray():
            whole = self._rule.best_integers(0.0, Effort(seconds=seconds, good_enough=INF))
            if whole is not None and self._rule.with_integers(whole, 0.0)[0] < INF:
                self.bound = -INF
            return
        for whole in [inherited, *self._suggested]:
            self._try(whole)
        if self._is_open and (self.bound == INF or inherited is None):
            effort = Effort(worst.limits.tolerance / 2, seconds, worst.enough)
            self._try(self._rule.best_integers(worst.value, effort))
        if self._is_open and len(self._rule.costs):
            self._mix()

    def _try(self, whole: Floats | None) -> None:
        if whole is None or (whole + 0.0).tobytes() in self._tried or not self._is_open:
            return
        self._tried.add((whole + 0.0).tobytes())
        bound, critical = self._rule.with_integers(whole, self._worst.value)
        if bound < self.bound:
            self.bound, self.whole = bound, whole
            self._probe(critical)

    def _mix(self) -> None:
        """F is at most the least of the rules' costs. Kelley's method adds rules where that is greatest.

        A single rule overstates F to first order wherever the best integers change.
        """
        rule = self._rule
        maximin = Maximin(region_of_weights(rule.weights), self._worst.subproblem.clock)
        point = np.zeros(rule.costs.shape[1] - 1)
        for _ in range(CellEffort.MIXED_RULES):
            constants, slopes = rule.costs[:, 0], rule.costs[:, 1:]
            point, value, shares = maximin.solve(constants, slopes, point)
            self.bound = min(self.bound, mixture_bound(rule.weights, constants, slopes, shares))
            whole = self._integers_at(self._cell.coordinates(point)) if self._is_open else None
            if whole is None or not self._is_open or not rule.cheapest_at(whole, point):
                return
            fallen = rule.costs[-1, 0] + rule.costs[-1, 1:] @ point
            if closed_share(value, fallen, self._worst.value) < CellEffort.WORTH_MIXING:
                return

    def _probe(self, critical: Critical | None) -> list[Floats]:
        if critical is None or self.bound <= self._worst.enough:
            return []
        points = np.where(np.isnan(critical.coordinates), self._cell.origin, critical.coordinates)
        probes = list({c.tobytes(): c for c in points}.values())[: CellEffort.PROBES]
        self._suggested += [self._integers_at(c) for c in probes]
        return probes

    def _integers_at(self, c: Floats) -> Floats | None:
        point, y = self._root.member_near(c), self._worst.subproblem.model.second
        decisions = None if point is None else self._worst.try_point(point).decisions
        return None if decisions is None else y.tidy(decisions)[y.integer]
