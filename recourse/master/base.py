"""What all masters share: a program that relaxes the problem, and the one guarded way to solve it."""

from dataclasses import replace

from recourse.backends.base import FULL, Effort, Program, Solution
from recourse.backends.registry import new_program
from recourse.backends.safe_mip import solve_safely
from recourse.core.bounds import Bounds, exceeds
from recourse.core.clock import Clock
from recourse.core.errors import Stop
from recourse.core.log import log
from recourse.core.sparse import INF, Floats
from recourse.core.tolerances import OFFSET_CANCELLATION
from recourse.model.two_stage import TwoStageModel


class InfeasibleMaster(Stop):
    """A relaxation has no solution, so the problem has none."""

    def __init__(self) -> None:
        super().__init__("infeasible")


class UnboundedMaster(Exception):
    """The relaxation has no finite optimum, which does not yet mean that the problem has none."""


class MasterProblem:
    """A relaxation with x in its first columns, at these `costs`. Its optimum plus `offset` is an L.

    `bound` is the L that this master has proved by itself.
    """

    def __init__(self, model: TwoStageModel, clock: Clock, costs: Floats, offset: float) -> None:
        self.model, self.program, self.offset, self.bound = model, new_program(clock), offset, -INF
        x = model.first
        self.program.add_columns(len(x), x.lower, x.upper, costs, x.integer)
        self.program.track_coefficients(model.recourse_cost)

    def solve_guarded(
        self, bounds: Bounds, effort: Effort = FULL, copy: Program | None = None
    ) -> tuple[Solution, Floats]:
        """Find a solution, with its values, and raise L to the proved bound, also while a MIP runs."""
        effort = replace(effort, on_bound=lambda bound: self.raise_lower(bounds, bound))
        return self.accept(bounds, *self.solve_confirmed(copy or self.program, bounds, effort))

    def solve_confirmed(self, program: Program, bounds: Bounds, effort: Effort) -> tuple[Solution, Floats]:
        """Solve this master's program, or a copy. A MIP whose effort ends without a solution gets more.

        An answer that would end the run, or that puts L above U, is believed only if a solve from nothing
        and without presolve repeats it.
        """
        solution, values = solve_safely(program, effort)
        while solution.outcome == "stopped" and solution.objective == INF:
            program.hint("seek_solutions")
            effort = replace(effort, seconds=4 * effort.seconds)
            solution, values = solve_safely(program, effort)
        is_final = solution.outcome in ("infeasible", "unbounded")
        if is_final or exceeds(self.with_offset(solution.bound), bounds.upper):
            log.debug(
                "The master ended %s at %g, which a cold solve must confirm.",
                solution.outcome,
                solution.bound,
            )
            return solve_safely(program, Effort(effort.gap), cold=True)
        return solution, values

    def accept(self, bounds: Bounds, solution: Solution, values: Floats) -> tuple[Solution, Floats]:
        """Raise L by a confirmed answer, or end the run if that has no solution."""
        if solution.outcome == "unbounded":
            raise UnboundedMaster
        self.raise_lower(bounds, solution.bound)
        if solution.objective == INF:
            raise InfeasibleMaster if solution.outcome == "infeasible" else Stop("time_limit")
        return solution, values

    def raise_lower(self, bounds: Bounds, bound: float) -> None:
        """Raise L by a bound on the program's optimum."""
        self.bound = max(self.bound, self.with_offset(bound))
        bounds.raise_lower(self.with_offset(bound))

    def with_offset(self, bound: float) -> float:
        """Where a bound and the offset cancel, the bound's last digits are not trusted."""
        total = self.offset + bound
        return total - OFFSET_CANCELLATION * abs(bound) if abs(bound) > 1e3 * abs(total) else total
