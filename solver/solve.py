"""The task `solve`."""

from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from schemas.bulk import collector_paused
from schemas.linear import LinearProblem
from schemas.report import range_warnings
from schemas.requests import Algorithm, Options, Problem
from schemas.results import SolveResult
from solver.algorithms.accpm import accpm
from solver.algorithms.affine import affine
from solver.algorithms.auto import auto
from solver.algorithms.ccg import ccg
from solver.algorithms.kelley import kelley
from solver.algorithms.subgradient import subgradient
from solver.compile import compile_problem
from solver.control import Clock
from solver.errors import NumericalTrouble, Stop
from solver.master import UnboundedMaster
from solver.model import Model
from solver.progress import Progress
from solver.recession import bounding_scenarios
from solver.report import report
from solver.run import Run
from solver.taming import tamed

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
    run = Run(model, options, clock, Progress(model, options, clock), warnings=warnings)
    return report(*tamed(run, optimise))


def _prepare(problem: LinearProblem) -> tuple[Model, list[str]]:
    """The written-out problem is large, and is freed when this returns."""
    return compile_problem(problem), range_warnings(problem)


def optimise(run: Run) -> Stop:
    """Run the algorithm that the options name, and return how it ended."""
    run.algorithm, algorithm = run.options.algorithm, _ALGORITHMS[run.options.algorithm]
    try:
        with suppress(UnboundedMaster):
            algorithm(run)
        run.anchors = bounding_scenarios(run)
        algorithm(run)
    except UnboundedMaster:
        return NumericalTrouble("The master is unbounded, though no direction improves the objective.")
    except Stop as stop:
        return stop
    finally:
        run.close()
