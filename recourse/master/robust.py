"""The master problem (2.21): min c'x + alpha over a relaxation that cuts and scenarios tighten."""

from dataclasses import dataclass, replace

import numpy as np

from recourse.backends.highs import FULL, Effort, Program, Solution
from recourse.backends.safe_mip import solve_safely, start_with
from recourse.core.bounds import Bounds, exceeds
from recourse.core.clock import Clock
from recourse.core.errors import Stop
from recourse.core.sparse import INF, Floats, Ints, as_sparse, interval_product
from recourse.master.scenario_copies import ScenarioCopies
from recourse.model.first_stage import violated_first_stage_rows
from recourse.model.two_stage import TwoStageModel, one_sided
from recourse.subproblem.solver import Cut
from recourse.uncertainty.counterpart import at_each_point, worst_value
from recourse.uncertainty.finite import ScenarioList
from recourse.uncertainty.polytope import Polytope

_TANGENT_TOLERANCE = 2e-7
_SLOW_SECONDS = 0.05
_IDLE_SHARE = 0.3
_MANY_INTEGERS = 0.01
_CUT_ROUNDS = 8
_WORTH_CUTTING = 1e-4


class UnboundedMaster(Exception):
    """The relaxation has no finite optimum, which does not yet mean that the problem has none."""


@dataclass(frozen=True)
class MasterSolution:
    """A master's solution. `alpha` is what the master takes the worst risk + Q at x to be.

    It is `cut_short` if the search ended before its gap was reached, and took `seconds`.
    """

    x: Floats
    alpha: float
    is_plan: bool
    cut_short: bool = False
    is_optimal: bool = False
    seconds: float = 0.0


class Master:
    """Holds x in the first columns and alpha in the next.

    The static rows hold at every point of the set. Over an ellipsoid they get there by `tangents`.
    """

    def __init__(self, model: TwoStageModel, clock: Clock, with_first_stage_rows: bool = True) -> None:
        self.model, self.program = model, Program(clock)
        x = model.first
        self.program.add_columns(len(x), x.lower, x.upper, model.cost, x.integer)
        self.alpha = self.program.add_columns(1, -INF, INF, 1.0)
        self.program.track_coefficients(model.recourse_cost)
        self.copies = ScenarioCopies(model, self.program, self.alpha)
        self.tangents: list[Floats] = []
        self.bound = -INF
        """The L that this master has proved by itself."""
        self._bounded = self._curved = self._lp_is_slow = False
        self._dropped_at = -INF
        if with_first_stage_rows and len(model.first_stage_rows):
            self._add_first_stage_rows()

    def _add_first_stage_rows(self) -> None:
        forms, uncertainty = one_sided(self.model.first_stage_rows)[0], self.model.uncertainty
        if isinstance(uncertainty, Polytope):
            constant, matrix = forms.constant, worst_value(self.program, uncertainty, forms)
        else:
            low, high = uncertainty.extent
            points = (
                uncertainty.points
                if isinstance(uncertainty, ScenarioList)
                else uncertainty.reference_point[None]
            )
            constant, matrix = at_each_point(forms, points, high - low)
            self._curved = not isinstance(uncertainty, ScenarioList)
        self.program.add_rows(matrix, -INF, -constant)

    def add_first_stage_rows_at(self, point: Floats, rows: Ints | None = None) -> None:
        """Require the static rows, or some of them, at one point."""
        first_stage_rows = self.model.first_stage_rows
        constant, matrix = first_stage_rows.rhs.at_point(point)
        rows = np.arange(len(first_stage_rows)) if rows is None else rows
        self.program.add_rows(-matrix[rows], *(side[rows] for side in first_stage_rows.bounds(constant)))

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
            self.add_cuts([Cut(constant[0] + cheapest[0], np.ravel(slope.toarray()), feasibility=False)])

    def add_cuts(self, cuts: list[Cut]) -> None:
        """Add one row per cut."""
        rows = np.array([np.append(-cut.slope, 0.0 if cut.feasibility else 1.0) for cut in cuts])
        self.program.track_coefficients(rows)
        self.program.add_rows(as_sparse(rows), [cut.constant for cut in cuts])

    def add_scenario(self, point: Floats) -> bool:
        """Add a copy of the second stage at this point, and make alpha cover its cost. False for a repeat."""
        is_new = self.copies.add(point)
        if is_new and self._curved:
            self.add_first_stage_rows_at(point)
        return is_new

    def drop_idle_scenarios(self, rounds: int) -> None:
        """After a slow LP, drop the scenarios without a dual. Waiting for L to rise prevents cycles."""
        if (
            self._lp_is_slow
            and exceeds(self.bound, self._dropped_at)
            and self.copies.drop_idle(rounds, _IDLE_SHARE)
        ):
            self._dropped_at = self.bound

    def add_tangents(self, x: Floats) -> bool:
        """Over an ellipsoid, cut x off by each static row that it breaks. False if there is none."""
        if not self._curved:
            return False
        rows, points = violated_first_stage_rows(self.model, x, _TANGENT_TOLERANCE, self.program.clock)
        for row, point in zip(rows, points, strict=True):
            self.add_first_stage_rows_at(point, np.array([row]))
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
            self._bounded = True
        if relaxed and has_integers:
            return MasterSolution(
                np.clip(values[: len(x)], x.lower, x.upper), float(values[self.alpha]), False
            )
        if has_integers:
            solution, values = self._solve_mip(bounds, effort)
        is_optimal = solution.objective - solution.bound <= bounds.tolerance(bounds.lower) / 3
        plan, alpha = x.tidy(values[: len(x)]), float(values[self.alpha])
        return MasterSolution(plan, alpha, True, solution.outcome == "stopped", is_optimal)

    def _solve_relaxation(self, bounds: Bounds, strengthen: bool) -> tuple[Solution, Floats]:
        """Solve the LP; to `strengthen` it, again with implied-bound cuts while those raise its optimum."""
        clock, started = self.program.clock, self.program.clock.busy()
        self.program.relax(True)
        solution, values = self._checked(bounds, FULL)
        for _ in range(_CUT_ROUNDS if strengthen else 0):
            if not self.copies.cut_off(values, max(_SLOW_SECONDS, clock.busy() - started)):
                break
            before, (solution, values) = solution.bound, self._checked(bounds, FULL)
            if solution.bound - before < _WORTH_CUTTING * abs(before):
                break
        self.copies.note_duals()
        self._lp_is_slow = clock.busy() - started > _SLOW_SECONDS
        return solution, values

    def _solve_mip(self, bounds: Bounds, effort: Effort) -> tuple[Solution, Floats]:
        program, best, self._lp_is_slow = self.program, bounds.favourite, False
        effort = replace(effort, on_bound=lambda bound: self._raise(bounds, bound))
        with program.basis_kept():
            program.relax(False)
            if best is not None and not self.model.second.integer.any():
                start_with(program, best[program.integers])
            solution, values = self._checked(bounds, effort)
        if solution.outcome == "stopped":
            self.seek_solutions()
        return solution, values

    def seek_solutions(self) -> None:
        """For a slow MIP, turn on HiGHS's sub-MIPs and restarts, if fixing integers would shrink it."""
        if len(self.program.integers) >= _MANY_INTEGERS * self.program.width:
            self.program.seek_solutions()

    def _raise(self, bounds: Bounds, bound: float) -> None:
        self.bound = max(self.bound, self._in_full(bound))
        bounds.raise_lower(self._in_full(bound))

    def _in_full(self, bound: float) -> float:
        """A bound plus the objective's constant. Where they cancel, its last digits are not trusted."""
        total = self.model.offset + bound
        return total - 1e-10 * abs(bound) if abs(bound) > 1e3 * abs(total) else total

    def _checked(self, bounds: Bounds, effort: Effort) -> tuple[Solution, Floats]:
        """A solution and its values. A final verdict is confirmed cold."""
        solution, values = solve_safely(self.program, effort)
        while solution.outcome == "stopped" and solution.objective == INF:
            self.program.seek_solutions()
            effort = replace(effort, seconds=4 * effort.seconds)
            solution, values = solve_safely(self.program, effort)
        if solution.outcome == "infeasible" or exceeds(self._in_full(solution.bound), bounds.upper):
            solution, values = solve_safely(self.program, Effort(effort.gap), cold=True)
        if solution.outcome == "unbounded":
            raise UnboundedMaster
        self._raise(bounds, solution.bound)
        if solution.objective == INF:
            raise Stop("infeasible" if solution.outcome == "infeasible" else "time_limit")
        return solution, values
