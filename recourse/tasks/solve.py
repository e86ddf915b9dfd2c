"""The task `solve`."""

from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from recourse.algorithms.accpm import accpm
from recourse.algorithms.affine import affine
from recourse.algorithms.auto import auto
from recourse.algorithms.ccg import ccg
from recourse.algorithms.kelley import kelley
from recourse.algorithms.presolved import solve_presolved
from recourse.algorithms.subgradient import subgradient
from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.errors import NumericalTrouble, Stop
from recourse.diagnostics.unboundedness import bounding_scenarios
from recourse.master.robust import UnboundedMaster
from recourse.model.compile import compile_problem
from recourse.model.two_stage import TwoStageModel
from recourse.run import Run
from recourse.tasks.result import report
from recourse_schemas.gc_pause import collector_paused
from recourse_schemas.problems.linear import LinearProblem
from recourse_schemas.requests import Algorithm, Options, Problem
from recourse_schemas.results.solve import SolveResult
from recourse_schemas.summary.report import range_warnings

_ALGORITHMS: dict[Algorithm, Callable[[Run], NoReturn]] = {
    "auto": auto,
    "kelley": kelley,
    "ccg": ccg,
    "affine": affine,
    "accpm": accpm,
    "subgradient": subgradient,
}


def solve(problem: Problem, options: Options, clock: Clock) -> SolveResult:
    """The plan with the best worst case."""
    with collector_paused():
        model, warnings = _prepare(problem.expand())
    run = Run(model, options, clock, Bounds(model.unit, options, clock), warnings=warnings)
    return report(*solve_presolved(run, optimise))


def _prepare(problem: LinearProblem) -> tuple[TwoStageModel, list[str]]:
    """The written-out problem is large, and is freed when this returns."""
    return compile_problem(problem), range_warnings(problem)


def optimise(run: Run) -> Stop:
    """Run the algorithm that the options name, and return how it ended."""
    run.algorithm, algorithm = run.options.algorithm, _ALGORITHMS[run.options.algorithm]
    try:
        with suppress(UnboundedMaster):
            algorithm(run)
        run.initial_scenarios = bounding_scenarios(run)
        algorithm(run)
    except UnboundedMaster:
        return NumericalTrouble("The master is unbounded, though no direction improves the objective.")
    except Stop as stop:
        return stop
    finally:
        run.close()
