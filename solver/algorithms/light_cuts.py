"""Light cuts for a few binary decisions, where a MIP master with whole scenarios is the whole cost."""

import numpy as np

from solver.algorithms.plan_table import MOST_BINARIES, PlanTable
from solver.arrays import INF, Floats, Ints
from solver.counterpart import one_sided
from solver.errors import Stop
from solver.model import Model
from solver.recourse import FEASIBILITY, Recourse, Response, cut_from
from solver.run import Run
from solver.static import broken_static_rows

_NUDGE = 1e-4
_TRIAL_SECONDS = 10.0
_STALLED = 0.9


def suits_light_cuts(model: Model) -> bool:
    """Whether every stage-1 variable takes one of two adjacent values, and there are few of them."""
    x = model.first
    two_valued = x.integer.all() and (x.upper - x.lower == 1).all()
    return bool(model.fixed_recourse and two_valued and 0 < len(x) <= MOST_BINARIES)


def light_cuts(run: Run) -> None:
    """Kelley's method on a table of the plans. Returns once doubling the time has hardly cut the gap."""
    progress, search = run.progress, _Search(run)
    checkpoint, gap = run.clock.seconds() + _TRIAL_SECONDS, INF
    search.descend(checkpoint)
    while True:
        if run.clock.seconds() > checkpoint:
            if progress.upper - progress.lower >= _STALLED * gap:
                return
            checkpoint, gap = 2 * run.clock.seconds(), progress.upper - progress.lower
        found = search.table.best(progress.upper)
        if found is None:
            if progress.plan is None:
                raise Stop("infeasible")
            progress.raise_lower(progress.upper)
        else:
            progress.raise_lower(found[0])
            if not progress.closed and not search.examine(*found):
                return
        progress.end_round()


class _Search:
    """Turns responses into the table's cuts. The table counts each variable from its lower bound."""

    def __init__(self, run: Run) -> None:
        self._run, self._model = run, run.model
        self.table = PlanTable(len(run.model.first), run.clock)
        self._recourse, self._static = Recourse(run.model, run.clock), one_sided(run.model.static)[0]
        self._seen: set[tuple[float, ...]] = set()
        self._leader: tuple[float, Floats] | None = None

    def descend(self, deadline: float) -> None:
        """Walk from a rounded relaxation to a locally best plan. A good U early keeps the table small.

        The relaxation also shows an unbounded problem.
        """
        model, run, anchor = self._model, self._run, self._model.uncertainty.anchor
        master = run.new_master()
        master.add_scenario(anchor)
        x = master.solve(run.progress, relaxed=True).x
        self._add_static_rows(anchor, np.arange(len(self._static)))
        self._add_cut(x, run.judge.search.respond(x, anchor))
        bound, plan = -INF, model.first.tidy(x) - model.first.lower
        while bound < run.progress.upper and run.clock.seconds() < deadline and self.examine(bound, plan):
            run.progress.end_round()
            bound, plan = self.table.best_near(self._leader[1] if self._leader else plan)

    def examine(self, bound: float, plan: Floats) -> bool:
        """Raise the plan's bound by a cut, or prove that it is the plan's worth. False for a repeat."""
        model, run, x = self._model, self._run, self._model.first.lower + plan
        if (bound, *plan) in self._seen:
            return False
        self._seen.add((bound, *plan))
        broken, points = broken_static_rows(model, x, FEASIBILITY) if len(model.static) else ((), [])
        if len(broken):
            self._add_static_rows(points[0], np.flatnonzero(self._static.value(x, points[0]) > 0))
            return True
        sure = model.sure_cost(x)
        hopeless = min(run.progress.upper, self._leader[0] if self._leader else INF) - sure
        worst = run.judge.glance(x, hopeless)
        if run.judge.adversary.costly and sure + worst.value <= bound + run.progress.tolerance(bound) / 4:
            worst = run.judge.prove(x, run.progress.upper - sure, known=worst)[0]
        elif run.judge.adversary.costly:
            run.judge.keep_a_plan_proved(x, worst)
        if self._leader and np.array_equal(plan, self._leader[1]):
            self._leader = (max(self._leader[0], sure + worst.value), plan)
        elif worst.value < hopeless:
            self._leader = (sure + worst.value, plan)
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
