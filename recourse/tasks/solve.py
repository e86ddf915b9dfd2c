"""The task `solve`."""

from recourse.algorithms.presolved import solve_presolved
from recourse.algorithms.registry import optimise
from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.model.compile import compile_problem
from recourse.model.two_stage import TwoStageModel
from recourse.run import Run
from recourse.tasks.result import report
from recourse_schemas.gc_pause import collector_paused
from recourse_schemas.problems.linear import LinearProblem
from recourse_schemas.requests import Options, Problem
from recourse_schemas.results.solve import SolveResult
from recourse_schemas.summary.report import range_warnings


def solve(problem: Problem, options: Options, clock: Clock) -> SolveResult:
    """The plan with the best worst case."""
    with collector_paused():
        model, warnings = _prepare(problem.expand())
    run = Run(model, options, clock, Bounds(model.unit, options, clock), warnings=warnings)
    return report(*solve_presolved(run, optimise))


def _prepare(problem: LinearProblem) -> tuple[TwoStageModel, list[str]]:
    """The written-out problem is large, and is freed when this returns."""
    return compile_problem(problem), range_warnings(problem)
