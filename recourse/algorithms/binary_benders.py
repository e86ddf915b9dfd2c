"""Light cuts for a few binary decisions, where a MIP master with whole scenarios is the whole cost."""

import numpy as np

from recourse.core.errors import Stop
from recourse.core.sparse import INF, Floats, Ints
from recourse.master.enumerative import MOST_BINARIES, PlanTable
from recourse.model.first_stage import broken_static_rows
from recourse.model.two_stage import Model, one_sided
from recourse.run import Run
from recourse.subproblem.solver import FEASIBILITY, Recourse, Response, cut_from

_NUDGE = 1e-4
_TABLE_SECONDS = 0.1
_WALK_SHARE = 0.3


def suits_light_cuts(model: Model) -> bool:
    """Whether every stage-1 variable takes one of two adjacent values, and a table of plans can hold them."""
    x = model.first
    two_valued = x.integer.all() and (x.upper - x.lower == 1).all()
    return bool(model.fixed_recourse and two_valued and 0 < len(x) <= MOST_BINARIES)


class LightCuts:
    """Kelley's method on a table of the plans. The table counts each variable from its lower bound.

    It first walks from a rounded relaxation to a locally best plan: a good U early keeps the table small.
    `bound` is the L that it has proved by itself.
    """

    def __init__(self, run: Run) -> None:
        self._run, self._model, anchor = run, run.model, run.model.uncertainty.anchor
        self.table = PlanTable(len(run.model.first), run.clock)
        self._recourse, self._static = Recourse(run.model, run.clock), one_sided(run.model.static)[0]
        self._seen: set[tuple[float, ...]] = set()
        self._leader: tuple[float, Floats] | None = None
        self.bound, self.is_stuck = -INF, False
        master = run.new_master()
        master.add_scenario(anchor)
        x = master.solve(run.progress, relaxed=True).x  # This also shows an unbounded problem.
        self._add_static_rows(anchor, np.arange(len(self._static)))
        self._add_cut(x, run.judge.search.respond(x, anchor))
        self._next: tuple[float, Floats] | None = -INF, run.model.first.tidy(x) - run.model.first.lower

    def round(self) -> None:
        """Examine the next plan of the walk, or else the table's best."""
        progress = self._run.progress
        if (
            self._next
            and self._next[0] < progress.upper
            and self.examine(*self._next, _WALK_SHARE * self._run.clock.seconds())
        ):
            self._next = self.table.best_near(self._leader[1] if self._leader else self._next[1])
            progress.end_round()
            return
        if self._next:
            self._seen.clear()
        self._next = None
        self.bound, plan = self.table.best(progress.upper, _TABLE_SECONDS)
        if self.bound == INF:
            raise Stop("infeasible")
        progress.raise_lower(self.bound)
        self.is_stuck = self.table.is_full
        if plan is not None and not progress.closed:
            self.is_stuck = not self.examine(self.bound, plan, INF)
        if plan is not None or progress.closed:
            progress.end_round()

    def examine(self, bound: float, plan: Floats, seconds: float) -> bool:
        """Raise the plan's bound by a cut, or prove in the time that it is its worth. False for a repeat."""
        model, run, x = self._model, self._run, self._model.first.lower + plan
        if (bound, *plan) in self._seen:
            return False
        self._seen.add((bound, *plan))
        broken, points = (
            broken_static_rows(model, x, FEASIBILITY, run.clock) if len(model.static) else ((), [])
        )
        if len(broken):
            self._add_static_rows(points[0], np.flatnonzero(self._static.value(x, points[0]) > 0))
            return True
        sure = model.sure_cost(x)
        hopeless = min(run.progress.upper, self._leader[0] if self._leader else INF) - sure
        worst = run.judge.glance(x, hopeless)
        if run.judge.adversary.costly and sure + worst.value <= bound + run.progress.tolerance(bound) / 4:
            worst = run.judge.prove(x, run.progress.upper - sure, seconds, worst, guarded=True)[0]
        if self._leader and np.array_equal(plan, self._leader[1]):
            self._leader = (max(self._leader[0], sure + worst.value), plan)
        elif worst.value < hopeless:
            self._leader = (sure + worst.value, plan)
            run.judge.nominate(x, worst, worst.value)
        self._add_cut(x, worst)
        self._add_pareto_cut(x, worst)
        return True

    def _add_pareto_cut(self, x: Floats, response: Response) -> None:
        """Of the many optimal prices at a 0/1 plan, those for a plan a little further inside cut deepest."""
        inside = x + _NUDGE * (self._model.first.lower + 0.5 - x)
        self._recourse.fix(inside)
        self._add_cut(inside, self._recourse.respond(response.point))

    def _add_cut(self, x: Floats, response: Response) -> None:
        model, cut = self._model, cut_from(self._model, x, response)
        constant, slope = (
            (cut.constant, cut.slope)
            if cut.feasibility
            else (cut.constant + model.offset, cut.slope + model.cost)
        )
        self.table.add(constant + float(slope @ model.first.lower), slope, cut.feasibility)

    def _add_static_rows(self, point: Floats, rows: Ints) -> None:
        constants, matrix = self._static.at_point(point)
        for constant, slope in zip(constants[rows], matrix[rows].toarray(), strict=True):
            self.table.add(constant + float(slope @ self._model.first.lower), slope, feasibility=True)
