"""Light cuts for a few binary decisions, where a MIP master with whole scenarios is the whole cost."""

import numpy as np

from recourse.core.errors import Stop
from recourse.core.sparse import INF, Floats, Ints
from recourse.master.enumerative import MOST_BINARIES, EnumerativeMaster
from recourse.model.first_stage import violated_first_stage_rows
from recourse.model.two_stage import TwoStageModel, one_sided
from recourse.run import Run
from recourse.subproblem.solver import FEASIBILITY, Subproblem, SubproblemSolution, cut_from

_NUDGE = 1e-4
_TABLE_SECONDS = 0.1
_WALK_SHARE = 0.3


def suits_binary_benders(model: TwoStageModel) -> bool:
    """Whether every stage-1 variable takes one of two adjacent values, and a table of plans can hold them."""
    x = model.first
    two_valued = x.integer.all() and (x.upper - x.lower == 1).all()
    return bool(model.fixed_recourse and two_valued and 0 < len(x) <= MOST_BINARIES)


class BinaryBenders:
    """Kelley's method on a table of the plans. The table counts each variable from its lower bound.

    It first walks from a rounded relaxation to a locally best plan: a good U early keeps the table small.
    `bound` is the L that it has proved by itself.
    """

    def __init__(self, run: Run) -> None:
        self._run, self._model, reference_point = run, run.model, run.model.uncertainty.reference_point
        self.table = EnumerativeMaster(len(run.model.first), run.clock)
        self._subproblem, self._first_stage_rows = (
            Subproblem(run.model, run.clock),
            one_sided(run.model.first_stage_rows)[0],
        )
        self._seen: set[tuple[float, ...]] = set()
        self._leader: tuple[float, Floats] | None = None
        self.bound, self.is_stuck = -INF, False
        master = run.new_master()
        master.add_scenario(reference_point)
        x = master.solve(run.bounds, relaxed=True).x  # This also shows an unbounded problem.
        self._add_first_stage_rows(reference_point, np.arange(len(self._first_stage_rows)))
        self._add_cut(x, run.oracle.search.solve_at(x, reference_point))
        self._next: tuple[float, Floats] | None = -INF, run.model.first.tidy(x) - run.model.first.lower

    def round(self) -> None:
        """Examine the next plan of the walk, or else the table's best."""
        bounds = self._run.bounds
        if (
            self._next
            and self._next[0] < bounds.upper
            and self.separate(*self._next, _WALK_SHARE * self._run.clock.seconds())
        ):
            self._next = self.table.best_near(self._leader[1] if self._leader else self._next[1])
            bounds.end_round()
            return
        if self._next:
            self._seen.clear()
        self._next = None
        self.bound, plan = self.table.best(bounds.upper, _TABLE_SECONDS)
        if self.bound == INF:
            raise Stop("infeasible")
        bounds.raise_lower(self.bound)
        self.is_stuck = self.table.is_full
        if plan is not None and not bounds.closed:
            self.is_stuck = not self.separate(self.bound, plan, INF)
        if plan is not None or bounds.closed:
            bounds.end_round()

    def separate(self, bound: float, plan: Floats, seconds: float) -> bool:
        """Raise the plan's bound by a cut, or prove in the time that it is its worth. False for a repeat."""
        model, run, x = self._model, self._run, self._model.first.lower + plan
        if (bound, *plan) in self._seen:
            return False
        self._seen.add((bound, *plan))
        broken, points = (
            violated_first_stage_rows(model, x, FEASIBILITY, run.clock)
            if len(model.first_stage_rows)
            else ((), [])
        )
        if len(broken):
            self._add_first_stage_rows(
                points[0], np.flatnonzero(self._first_stage_rows.value(x, points[0]) > 0)
            )
            return True
        certain = model.certain_cost(x)
        hopeless = min(run.bounds.upper, self._leader[0] if self._leader else INF) - certain
        worst = run.oracle.separate_heuristic(x, hopeless)
        if run.oracle.adversary.costly and certain + worst.value <= bound + run.bounds.tolerance(bound) / 4:
            worst = run.oracle.solve_exact(x, run.bounds.upper - certain, seconds, worst, guarded=True)[0]
        if self._leader and np.array_equal(plan, self._leader[1]):
            self._leader = (max(self._leader[0], certain + worst.value), plan)
        elif worst.value < hopeless:
            self._leader = (certain + worst.value, plan)
            run.oracle.nominate(x, worst, worst.value)
        self._add_cut(x, worst)
        self._add_pareto_cut(x, worst)
        return True

    def _add_pareto_cut(self, x: Floats, response: SubproblemSolution) -> None:
        """Of the many optimal prices at a 0/1 plan, those for a plan a little further inside cut deepest."""
        inside = x + _NUDGE * (self._model.first.lower + 0.5 - x)
        self._subproblem.fix(inside)
        self._add_cut(inside, self._subproblem.solve_at(response.point))

    def _add_cut(self, x: Floats, response: SubproblemSolution) -> None:
        model, cut = self._model, cut_from(self._model, x, response)
        constant, slope = (
            (cut.constant, cut.slope)
            if cut.feasibility
            else (cut.constant + model.offset, cut.slope + model.cost)
        )
        self.table.add(constant + float(slope @ model.first.lower), slope, cut.feasibility)

    def _add_first_stage_rows(self, point: Floats, rows: Ints) -> None:
        constants, matrix = self._first_stage_rows.at_point(point)
        for constant, slope in zip(constants[rows], matrix[rows].toarray(), strict=True):
            self.table.add(constant + float(slope @ self._model.first.lower), slope, feasibility=True)
