"""The master problem (2.21): min c'x + alpha over a relaxation that cuts and scenarios tighten.

Each cut lies under the worst case of F, and each scenario is one point of the set. So every feasible plan,
with alpha at its worst case, is a solution here, and the optimum is a lower bound.
"""

from dataclasses import dataclass, replace

import numpy as np

from recourse.backends.base import FULL, Effort, Program, Solution
from recourse.backends.safe_mip import completed, integers_fixed
from recourse.core.bounds import Bounds, exceeds
from recourse.core.clock import Clock
from recourse.core.effort import MasterEffort
from recourse.core.sparse import INF, Floats, as_sparse, dense_row, interval_product
from recourse.core.tolerances import PLAN_ROW
from recourse.master.base import MasterProblem
from recourse.master.extensive_form import add_first_stage_rows
from recourse.master.scenario_copies import ScenarioCopies
from recourse.model.first_stage import violated_first_stage_rows
from recourse.model.two_stage import TwoStageModel, one_sided
from recourse.subproblem.solver import Cut


@dataclass(frozen=True)
class MasterSolution:
    """A master's solution. `alpha` is the master's estimate, from below, of the worst case of F at x.

    x `is_plan` unless its integers were relaxed. The solve took `seconds`, and was `cut_short` if it ended
    before its gap was reached.
    """

    x: Floats
    alpha: float
    is_plan: bool
    cut_short: bool = False
    is_optimal: bool = False
    seconds: float = 0.0


class Master(MasterProblem):
    """Holds x in the first columns and alpha in the next.

    The first-stage rows hold at every point of the set. Where the set has no linear counterpart, as an
    ellipsoid has none, they are enforced by cutting planes at the points in `tangents`.
    """

    def __init__(self, model: TwoStageModel, clock: Clock, with_first_stage_rows: bool = True) -> None:
        super().__init__(model, clock, model.cost, model.offset)
        self.alpha = self.program.add_columns(1, -INF, INF, 1.0)
        self.copies = ScenarioCopies(model, self.program, self.alpha)
        self.tangents: list[Floats] = []
        self._bounded = self._needs_tangents = self._lp_is_slow = self._is_large = False
        self._dropped_at = -INF
        if with_first_stage_rows and len(model.first_stage_rows):
            forms = one_sided(model.first_stage_rows)[0]
            self._needs_tangents = not model.uncertainty.add_counterpart(self.program, forms)

    def floor_alpha(self, floor: float) -> None:
        """Require alpha >= floor."""
        self.program.set_column_bounds(np.array([self.alpha]), np.array([floor]), np.array([INF]))

    def add_starting_bound(self) -> None:
        """Q_0 of Algorithm 2.20: the least cost that the bounds on y allow, at one point of the set."""
        model, point = self.model, self.model.uncertainty.reference_point
        cheapest, _ = interval_product(
            model.second_stage_cost.at_point(point)[1], model.second.lower, model.second.upper
        )
        if cheapest[0] > -INF:
            constant, slope = model.uncertain_first_stage_cost.at_point(point)
            self.add_cuts([Cut(constant[0] + cheapest[0], dense_row(slope), feasibility=False)])

    def add_cuts(self, cuts: list[Cut]) -> None:
        """Add one row per cut."""
        rows = np.array([np.append(-cut.slope, 0.0 if cut.feasibility else 1.0) for cut in cuts])
        self.program.track_coefficients(rows)
        self.program.add_rows(as_sparse(rows), [cut.constant for cut in cuts])

    def add_scenario(self, point: Floats) -> bool:
        """Add a copy of the second stage at this point, and make alpha cover its cost. False for a repeat."""
        is_new = self.copies.add(point)
        if is_new and self._needs_tangents:
            add_first_stage_rows(self.program, self.model.first_stage_rows, point[None])
        return is_new

    def drop_idle_scenarios(self, rounds: int) -> None:
        """After a slow LP, drop the scenarios without a dual. Waiting for L to rise prevents cycles."""
        if (
            self._lp_is_slow
            and exceeds(self.bound, self._dropped_at)
            and self.copies.drop_idle(rounds, MasterEffort.IDLE_SHARE)
        ):
            self._dropped_at = self.bound

    def add_tangents(self, x: Floats) -> bool:
        """Cut x off by each first-stage row that it breaks at some point. False if there is none."""
        if not self._needs_tangents:
            return False
        rows, points = violated_first_stage_rows(self.model, x, PLAN_ROW, self.program.clock)
        for row, point in zip(rows, points, strict=True):
            add_first_stage_rows(self.program, self.model.first_stage_rows.some(np.array([row])), point[None])
        self.tangents += points
        return bool(points)

    def solve(self, bounds: Bounds, effort: Effort = FULL, relaxed: bool = False) -> MasterSolution:
        """Step 1 of Algorithm 2.20: propose an x, and raise L to the master's proved bound.

        A MIP starts from the best plan so far. Once it has a solution, it may end as the effort allows.
        """
        started = self.program.clock.busy()
        while self.add_tangents((candidate := self._solve_once(bounds, effort, relaxed)).x):
            pass
        return replace(candidate, seconds=self.program.clock.busy() - started)

    def _solve_once(self, bounds: Bounds, effort: Effort, relaxed: bool) -> MasterSolution:
        program, x = self.program, self.model.first
        has_integers = len(program.integers) > 0
        # A MIP solver cannot be trusted to tell unboundedness, so the relaxation goes first.
        if relaxed or not has_integers or not self._bounded:
            solution, values = self._solve_relaxation(bounds, strengthen=relaxed and has_integers)
        if relaxed and has_integers:
            return MasterSolution(
                np.clip(values[: len(x)], x.lower, x.upper), float(values[self.alpha]), False
            )
        if has_integers:
            solution, values = self._solve_mip(bounds, effort)
        return self.plan_of(bounds, solution, values)

    def plan_of(self, bounds: Bounds, solution: Solution, values: Floats) -> MasterSolution:
        """The plan in a solution whose integers are whole."""
        x = self.model.first
        is_optimal = solution.objective - solution.bound <= bounds.tolerance(bounds.lower) / 3
        plan, alpha = x.tidy(values[: len(x)]), float(values[self.alpha])
        return MasterSolution(plan, alpha, True, solution.outcome == "stopped", is_optimal)

    def value_of(self, candidate: MasterSolution) -> float:
        """What the master takes a solution's objective to be."""
        return self.model.certain_cost(candidate.x) + candidate.alpha

    def complete(self, whole: Floats) -> MasterSolution | None:
        """The best plan with these values of the program's integers, if it has one. That gives no L."""
        program, x, started = self.program, self.model.first, self.program.clock.busy()
        self._lp_is_slow = False
        with program.basis_kept(), integers_fixed(program, whole, self._is_large) as solution:
            if solution.outcome != "optimal":
                return None
            values = program.values()
            self.copies.note_duals()
        if self.add_tangents(plan := x.tidy(values[: len(x)])):
            return self.complete(whole)
        return MasterSolution(plan, float(values[self.alpha]), True, seconds=program.clock.busy() - started)

    def shed(self, bounds: Bounds) -> None:
        """Drop the scenarios of plans that are no match for the best plan, even without them."""
        best = None if self.model.second.integer.any() else bounds.favourite
        if best is not None and self.complete(best[self.program.integers]):
            self.copies.drop_unused(lambda _, against: exceeds(against, bounds.best_guess))

    def copy_for_mip(self, bounds: Bounds, clock: Clock, start: Floats | None) -> tuple[Program, float]:
        """The MIP on another clock, started at a plan's integers; and that start's objective."""
        if not self._bounded:
            self._solve_relaxation(bounds, strengthen=False)
        self._lp_is_slow, program, objective = False, self.program.copy(clock), INF
        program.relax(False)
        if start is not None and not self.model.second.integer.any():
            with self.program.basis_kept():
                objective, values = completed(self.program, start[program.integers], self._is_large)
            program.start_at(values)
        return program, objective

    def _solve_relaxation(self, bounds: Bounds, strengthen: bool) -> tuple[Solution, Floats]:
        """Solve the LP; to `strengthen` it, again with implied-bound cuts while those raise its optimum."""
        clock, started = self.program.clock, self.program.clock.busy()
        self.program.relax(True)
        solution, values = self.solve_guarded(bounds)
        for _ in range(MasterEffort.CUT_ROUNDS if strengthen else 0):
            if not self.copies.cut_off(values, max(MasterEffort.SLOW_LP_SECONDS, clock.busy() - started)):
                break
            before, (solution, values) = solution.bound, self.solve_guarded(bounds)
            if solution.bound - before < MasterEffort.LEAST_CUT_RISE * abs(before):
                break
        self.copies.note_duals()
        self._bounded, self._lp_is_slow = True, clock.busy() - started > MasterEffort.SLOW_LP_SECONDS
        self._is_large |= self._lp_is_slow
        return solution, values

    def _solve_mip(self, bounds: Bounds, effort: Effort) -> tuple[Solution, Floats]:
        copy, _ = self.copy_for_mip(bounds, self.program.clock, bounds.favourite)
        return self.solve_guarded(bounds, effort, copy)
