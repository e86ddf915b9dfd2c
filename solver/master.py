"""The master problem (2.21): min c'x + alpha over a relaxation that cuts and scenarios tighten."""

from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import INF, Floats, Ints, as_sparse, interval_product, pick, side_by_side
from solver.control import Clock
from solver.counterpart import at_each_point, one_sided, worst_value
from solver.errors import Stop
from solver.highs import Effort, Program
from solver.model import Model
from solver.progress import Progress, exceeds
from solver.recourse import Cut
from solver.sets.polytope import Polytope
from solver.sets.scenarios import ScenarioList
from solver.static import broken_static_rows
from solver.whole import solve_exactly

_TANGENT_TOLERANCE = 2e-7


class UnboundedMaster(Exception):
    """The relaxation has no finite optimum, which does not yet mean that the problem has none."""


@dataclass(frozen=True)
class Proposal:
    """A master's solution. `alpha` is what the master takes the worst risk + Q at x to be."""

    x: Floats
    alpha: float
    is_plan: bool
    cut_short: bool = False


class Master:
    """Holds x in the first columns and alpha in the next.

    The static rows hold at every point of the set. Over an ellipsoid they get there by `tangents`.
    """

    def __init__(self, model: Model, clock: Clock, static_rows: bool = True) -> None:
        self.model, self.program = model, Program(clock)
        x = model.first
        self.program.add_columns(len(x), x.lower, x.upper, model.cost, x.integer)
        self.alpha = self.program.add_columns(1, -INF, INF, 1.0)
        self.program.note_prices(model.recourse_cost)
        self.points: dict[bytes, Floats] = {}
        self.tangents: list[Floats] = []
        self._bounded = self._curved = False
        if static_rows and len(model.static):
            self._add_static_rows()

    def _add_static_rows(self) -> None:
        forms, uncertainty = one_sided(self.model.static)[0], self.model.uncertainty
        if isinstance(uncertainty, Polytope):
            constant, matrix = forms.constant, worst_value(self.program, uncertainty, forms)
        else:
            low, high = uncertainty.extent
            points = uncertainty.points if isinstance(uncertainty, ScenarioList) else uncertainty.anchor[None]
            constant, matrix = at_each_point(forms, points, high - low)
            self._curved = not isinstance(uncertainty, ScenarioList)
        self.program.add_rows(matrix, -INF, -constant)

    def add_static_rows_at(self, point: Floats, rows: Ints | None = None) -> None:
        """Require the static rows, or some of them, at one point."""
        static = self.model.static
        constant, matrix = static.need.at_point(point)
        rows = np.arange(len(static)) if rows is None else rows
        self.program.add_rows(-matrix[rows], *(side[rows] for side in static.bounds(constant)))

    def floor_alpha(self, floor: float) -> None:
        """Require alpha >= floor."""
        self.program.set_column_bounds(np.array([self.alpha]), np.array([floor]), np.array([INF]))

    def add_starting_bound(self) -> None:
        """Q_0 of Algorithm 2.20: the least cost that the bounds on y allow, at one point of the set."""
        model, point = self.model, self.model.uncertainty.anchor
        cheapest, _ = interval_product(
            model.late_cost.at_point(point)[1], model.second.lower, model.second.upper
        )
        if cheapest[0] > -INF:
            constant, slope = model.risk.at_point(point)
            self.add_cuts([Cut(constant[0] + cheapest[0], np.ravel(slope.toarray()), feasibility=False)])

    def add_cuts(self, cuts: list[Cut]) -> None:
        """Add one row per cut."""
        rows = np.array([np.append(-cut.slope, 0.0 if cut.feasibility else 1.0) for cut in cuts])
        self.program.note_prices(rows)
        self.program.add_rows(as_sparse(rows), [cut.constant for cut in cuts])

    def add_scenario(self, point: Floats) -> None:
        """Add a copy of the second stage at this point, and make alpha cover its cost."""
        key = (point + 0.0).tobytes()
        if key in self.points:
            return
        self.points[key] = point
        if self._curved:
            self.add_static_rows_at(point)
        model, start = self.model, self.add_response(point)
        risk, risk_slope = model.risk.at_point(point)
        late_cost = model.late_cost.at_point(point)[1]
        alpha = pick(np.zeros(1, dtype=np.intp), 1)
        self.program.add_rows(side_by_side((0, -risk_slope), (self.alpha, alpha), (start, -late_cost)), risk)

    def add_response(self, point: Floats) -> int:
        """Add stage-2 columns that meet the linking rows at this point, and return the first."""
        model, y = self.model, self.model.second
        start = self.program.add_columns(len(y), y.lower, y.upper, 0.0, y.integer)
        need, need_slope = model.linking.need.at_point(point)
        matrix = side_by_side((0, -need_slope), (start, model.reaction.at_point(point)[1]))
        self.program.add_rows(matrix, *model.linking.bounds(need))
        return start

    def solve(
        self, progress: Progress, gap: float = 0.0, seconds: float = INF, relaxed: bool = False
    ) -> Proposal:
        """Step 1 of Algorithm 2.20: propose an x, and raise L to the master's proved bound.

        A MIP may end within `gap` of its optimum, or after `seconds` if it has a solution by then.
        """
        while True:
            proposal = self._solve_once(progress, gap, seconds, relaxed)
            if not self._curved:
                return proposal
            rows, points = broken_static_rows(self.model, proposal.x, _TANGENT_TOLERANCE)
            if not len(rows):
                return proposal
            for row, point in zip(rows, points, strict=True):
                self.add_static_rows_at(point, np.array([row]))
            self.tangents += points

    def _solve_once(self, progress: Progress, gap: float, seconds: float, relaxed: bool) -> Proposal:
        program, x = self.program, self.model.first
        has_integers = len(program.integers) > 0
        # A MIP solver cannot be trusted to tell unboundedness, so the relaxation goes first.
        if relaxed or not has_integers or not self._bounded:
            program.relax(True)
            values, cut_short = self._checked(progress, Effort())
            self._bounded = True
        if relaxed and has_integers:
            return Proposal(np.clip(values[: len(x)], x.lower, x.upper), float(values[self.alpha]), False)
        if has_integers:
            program.relax(False)
            effort = Effort(gap, seconds, on_bound=lambda bound: progress.raise_lower(self._in_full(bound)))
            values, cut_short = self._checked(progress, effort)
        return Proposal(x.tidy(values[: len(x)]), float(values[self.alpha]), True, cut_short)

    def _in_full(self, bound: float) -> float:
        """A bound plus the objective's constant. Where they cancel, its last digits are not trusted."""
        total = self.model.offset + bound
        return total - 1e-10 * abs(bound) if abs(bound) > 1e3 * abs(total) else total

    def _checked(self, progress: Progress, effort: Effort) -> tuple[Floats, bool]:
        """A solution, and whether time cut the search short. A final verdict is confirmed cold."""
        solution, values = solve_exactly(self.program, effort)
        while solution.outcome == "stopped" and solution.objective == INF:
            self.program.seek_solutions()
            effort = replace(effort, seconds=4 * effort.seconds)
            solution, values = solve_exactly(self.program, effort)
        if solution.outcome == "infeasible" or exceeds(self._in_full(solution.bound), progress.upper):
            solution, values = solve_exactly(self.program, Effort(effort.gap), cold=True)
        if solution.outcome == "unbounded":
            raise UnboundedMaster
        progress.raise_lower(self._in_full(solution.bound))
        if solution.objective == INF:
            raise Stop("infeasible" if solution.outcome == "infeasible" else "time_limit")
        return values, solution.outcome == "stopped"
