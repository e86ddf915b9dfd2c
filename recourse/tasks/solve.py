"""The task `solve`."""

from recourse.algorithms.presolved import solve_presolved
from recourse.algorithms.registry import optimise
from recourse.core.clock import Clock
from recourse.tasks.extensions import NO_EXTENSIONS, Extensions
from recourse.tasks.result import report, show_whole_packs
from recourse_schemas.gc_pause import collector_paused
from recourse_schemas.requests import Options, Problem
from recourse_schemas.results.solve import SolveResult


def solve(
    problem: Problem, options: Options, clock: Clock, extensions: Extensions = NO_EXTENSIONS
) -> SolveResult:
    """The plan with the best worst case."""
    with collector_paused():  # The written-out problem is large, and is freed at once.
        run = extensions.start_run(problem.expand(), options, clock)
    result = report(*solve_presolved(run, optimise))
    show_whole_packs(problem, result)
    return result
