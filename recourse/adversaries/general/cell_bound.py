"""The best bound on one cell that a few rules give, alone or mixed."""

import numpy as np

from recourse.adversaries.general.cell_rule import CellRule, Critical
from recourse.adversaries.general.responses import WorstSoFar
from recourse.backends.base import Effort
from recourse.backends.registry import new_program
from recourse.core.bounds import closed_share
from recourse.core.effort import CellEffort, DiscreteEffort
from recourse.core.sparse import INF, Floats, assemble, hstack_at, times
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
        self._failures = list(self.probes)

    @property
    def _is_open(self) -> bool:
        return self.bound > self._worst.enough and not self._worst.is_over

    def try_other_integers(self, inherited: Floats | None) -> None:
        """Try the parent's and the probes', or else a MIP's, and then mixtures."""
        worst = self._worst
        for whole in [inherited, *self._suggested]:
            self._try(whole)
        for _ in range(CellEffort.MIPS if self.bound == INF or inherited is None else 0):
            if not self._is_open or not self._try(self._serving_all_probes()):
                break
        if worst.value == -INF and self.bound < INF and self._rule.has_ray():
            self.bound = -INF
        if self._is_open and len(self._rule.costs):
            self._mix()

    def _try(self, whole: Floats | None) -> bool:
        """False if these integers are not new."""
        if whole is None or (whole + 0.0).tobytes() in self._tried or not self._is_open:
            return False
        self._tried.add((whole + 0.0).tobytes())
        bound, critical = self._rule.with_integers(whole, self._worst.value)
        self._failures += self._points_of(critical)
        if bound < self.bound:
            self.bound, self.whole = bound, whole
            self._probe(critical)
        return True

    def _serving_all_probes(self) -> Floats | None:
        """The integers with the least greatest cost at the points where others have failed.

        This MIP is far smaller than the rule's own.
        """
        worst, forms, y = self._worst, self._rule.forms, self._worst.subproblem.model.second
        program, free = new_program(worst.subproblem.clock), np.flatnonzero(~y.integer)
        program.add_columns(int(y.integer.sum()), y.lower[y.integer], y.upper[y.integer], integer=True)
        level = program.add_columns(1, worst.value if worst.value > -INF else 0.0, INF, 1.0)
        for c in self._failures[-CellEffort.MIP_POINTS :]:
            constant, matrix = forms.at_point(times(self._cell.axes, c))
            rows = hstack_at(
                (0, matrix[:, np.flatnonzero(y.integer)].tocsr()),
                (level, assemble([0], [0], -1.0, (len(forms), 1))),
                (program.add_columns(len(free), -INF, INF), matrix[:, free].tocsr()),
            )
            program.add_rows(rows, -INF, -constant)
        gap = CellEffort.MIP_GAP * (self.bound - worst.value if abs(self.bound - worst.value) < INF else 0.0)
        is_found = program.solve(Effort(gap, CellEffort.MIP_SECONDS)).objective < self.bound
        return np.round(program.values()[program.integers]) if is_found else None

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
        probes = self._points_of(critical) if self.bound > self._worst.enough else []
        self._suggested += [self._integers_at(c) for c in probes]
        return probes

    def _points_of(self, critical: Critical | None) -> list[Floats]:
        if critical is None:
            return []
        points = np.where(np.isnan(critical.coordinates), self._cell.origin, critical.coordinates)
        return list({c.tobytes(): c for c in points}.values())[: CellEffort.PROBES]

    def _integers_at(self, c: Floats) -> Floats | None:
        point, y = self._root.member_near(c), self._worst.subproblem.model.second
        decisions = (
            None if point is None else self._worst.try_point(point, DiscreteEffort.MIP_SECONDS).decisions
        )
        return None if decisions is None else y.tidy(decisions)[y.integer]
