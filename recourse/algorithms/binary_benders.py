"""Benders decomposition for a few binary decisions, for which a MIP master would take most of the time."""

from typing import NamedTuple

import numpy as np

from recourse.adversaries.local_search import LocalSearch
from recourse.core.effort import BendersEffort, SeparationEffort
from recourse.core.sparse import INF, Floats, Ints, entries
from recourse.core.tolerances import FEASIBILITY
from recourse.cutting_plane import CuttingPlanes
from recourse.master.base import InfeasibleMaster
from recourse.master.enumerative import EnumerativeMaster
from recourse.model.first_stage import violated_first_stage_rows
from recourse.model.two_stage import TwoStageModel, one_sided, with_continuous_recourse
from recourse.run import Run
from recourse.subproblem.solver import Subproblem, SubproblemSolution, cut_from


def suits_binary_benders(model: TwoStageModel) -> bool:
    """Whether every stage-1 variable takes one of two adjacent values, and a table of plans can hold them."""
    x = model.first
    two_valued = x.integer.all() and (x.upper - x.lower == 1).all()
    return bool(two_valued and 0 < len(x) <= BendersEffort.MOST_BINARIES)


class _Trial(NamedTuple):
    """A plan of the table, and the table's bound on it."""

    bound: float
    plan: Floats


class BinaryBenders:
    """Kelley's method on a table of the plans. The table counts each variable from its lower bound.

    It first walks from a rounded relaxation to a locally best plan: a good U early keeps the table small.
    `bound` is the L that it has proved by itself.

    Integer recourse has no supporting planes, but those of its LP relaxation lie under it. Only a plan that
    they cannot rule out gets its MIPs solved.
    """

    def __init__(self, run: Run) -> None:
        self._run, self._model, reference_point = run, run.model, run.model.uncertainty.reference_point
        self.table = EnumerativeMaster(len(run.model.first), run.clock)
        self._subproblem = Subproblem(with_continuous_recourse(run.model), run.clock)
        self._is_integer = bool(run.model.second.integer.any())
        self._relaxed_search = (
            LocalSearch(Subproblem(self._subproblem.model, run.clock), run.seeds)
            if self._is_integer
            else run.oracle.search
        )
        self._first_stage_rows = one_sided(run.model.first_stage_rows)[0]
        self._seen: set[tuple[float, ...]] = set()
        self._leader: tuple[float, Floats] | None = None
        self.bound, self.is_stuck = -INF, False
        master = run.new_master()
        master.add_scenario(reference_point)
        x = master.solve(run.bounds, relaxed=True).x  # This also shows an unbounded problem.
        self._add_first_stage_rows(reference_point, np.arange(len(self._first_stage_rows)))
        self._floor = master.bound
        if not run.model.fixed_recourse:
            self.table.add(self._floor, np.zeros(len(x)), feasibility=False)
        self._add_cut(x, self._relaxed_search.solve_at(x, reference_point))
        self._walk: tuple[float, Floats] | None = -INF, run.model.first.tidy(x) - run.model.first.lower
        self.loop = CuttingPlanes(run.bounds, self._propose, self._separate, self._refine)

    def _propose(self) -> _Trial | None:
        """The next plan of the walk, or else the table's best."""
        bounds = self._run.bounds
        if self._walk and self._walk[0] < bounds.upper and self._is_new(*self._walk):
            return _Trial(*self._walk)
        if self._walk:
            self._walk, self._seen = None, set()
        self.bound, plan = self.table.best(bounds.upper, BendersEffort.TABLE_SECONDS)
        if self.bound == INF:
            raise InfeasibleMaster
        bounds.raise_lower(self.bound)
        self.is_stuck = self.table.is_full if plan is None else not self._is_new(self.bound, plan)
        return None if plan is None or self.is_stuck else _Trial(self.bound, plan)

    def _is_new(self, bound: float, plan: Floats) -> bool:
        is_new = (bound, *plan) not in self._seen
        self._seen.add((bound, *plan))
        return is_new

    def _separate(self, trial: _Trial) -> SubproblemSolution | None:
        """A scenario that raises the plan's bound, or else its worst. None if it breaks a first-stage row."""
        model, run, x = self._model, self._run, self._model.first.lower + trial.plan
        if points := violated_first_stage_rows(model, x, FEASIBILITY, run.clock)[1]:
            self._add_first_stage_rows(
                points[0], np.flatnonzero(self._first_stage_rows.value(x, points[0]) > 0)
            )
            return None
        certain, enough = model.certain_cost(x), trial.bound + run.bounds.tolerance(trial.bound) / 4
        hopeless = min(run.bounds.upper, self._leader[0] if self._leader else INF) - certain
        if self._is_integer:
            worst = self._relaxed_search.run(
                x, hopeless if self._walk else enough - certain, SeparationEffort.QUICK_STARTS
            )[0]
            self._add_cuts(x, worst)
        else:
            worst = run.oracle.separate_heuristic(x, hopeless)
        is_due = self._walk is None if self._is_integer else run.oracle.adversary.costly
        if is_due and certain + worst.value <= enough:
            cutoff = run.bounds.upper - certain
            prove = run.oracle.prove_briefly if self._walk else run.oracle.prove
            worst = prove(x, cutoff, worst)[0]
        if self._leader and np.array_equal(trial.plan, self._leader[1]):
            self._leader = (max(self._leader[0], certain + worst.value), trial.plan)
        elif worst.value < hopeless:
            self._leader = (certain + worst.value, trial.plan)
            run.oracle.nominate(x, worst, worst.value)
        return worst

    def _refine(self, trial: _Trial, worst: SubproblemSolution | None) -> None:
        if worst is not None and self._is_integer:
            self._add_integer_cut(trial.plan, worst)
        elif worst is not None:
            self._add_cuts(self._model.first.lower + trial.plan, worst)
        if self._walk:
            self._walk = self.table.best_near(self._leader[1] if self._leader else trial.plan)

    def _add_integer_cut(self, plan: Floats, response: SubproblemSolution) -> None:
        """Add a cut that is exact at this plan, and void one step away (Laporte and Louveaux 1993).

        A step that only tightens the linking rows cannot lower Q, so there the cut holds on.
        """
        model, away = self._model, 1 - 2 * plan
        row, column, value = entries(model.linking.rhs.at_point(response.point)[1])
        helps = np.isin(np.arange(len(plan)), column[(value * away[column] < 0) | model.linking.equal[row]])
        costs = model.cost + model.uncertain_first_stage_cost.gradient(np.ones(1), response.point)
        if response.value == INF:
            height, slope = 1.0, -away * helps
        else:
            height = model.certain_cost(model.first.lower + plan) + response.value
            drop = max(0.0, height - self._floor) + np.abs(costs).sum()
            slope = np.where(helps, -drop * away, costs)
        if height > -INF:
            self.table.add(height - float(slope @ plan), slope, response.value == INF)

    def _add_cuts(self, x: Floats, response: SubproblemSolution) -> None:
        """Add the supporting plane, and an approximate Pareto-optimal one (Magnanti and Wong 1981).

        The subproblem is dual degenerate at a binary x, so it is solved again a little nearer to the centre
        of the box. Q is convex in x, so a supporting plane there is valid for every plan.
        """
        self._add_cut(x, response)
        inside = x + BendersEffort.TOWARDS_CORE * (self._model.first.lower + 0.5 - x)
        self._subproblem.fix(inside)
        self._add_cut(inside, self._subproblem.solve_at(response.point))

    def _add_cut(self, x: Floats, response: SubproblemSolution) -> None:
        if response.value == -INF:
            return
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
