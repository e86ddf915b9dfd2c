"""The thesis's experiments, as requests to the solver."""

from dataclasses import dataclass
from typing import Any

from benchmarks.builders import Problem
from benchmarks.families import newsvendor, production
from benchmarks.studies import NEWSVENDOR_DEMAND, PRODUCTION_DEMANDS, run, sweep
from recourse_schemas.results.solve import SolveResult
from recourse_schemas.results.studies import SweepPoint, SweepResult

INSTANCES = (1, 2)
_COARSE_SIZES = (10, 25, 40, 55, 70, 85, 100)
_COARSE_SHARES = (0, 0.1, 0.3, 0.6, 1)


@dataclass(frozen=True)
class Cell:
    """The newsvendor problem at one number of items and one gamma."""

    items: int
    point: SweepPoint
    kelley: SolveResult


def solve(problem: Problem, algorithm: str, **options: Any) -> SolveResult:
    """One solve from nothing, so that its iterations owe nothing to another gamma's."""
    result = run({"problem": problem, "options": {"algorithm": algorithm, **options}})
    assert isinstance(result, SolveResult)
    return result


def newsvendor_sweeps() -> dict[str, SweepResult]:
    """Section 3.2.1."""
    return {
        f"Instance {k}": sweep(newsvendor(50, 0, k), list(range(51)), NEWSVENDOR_DEMAND) for k in INSTANCES
    }


def production_sweeps() -> dict[str, SweepResult]:
    """Section 4.2.2."""
    return {
        f"{name.capitalize()} demand": sweep(production(2, 30, 0), list(range(31)), distribution)
        for name, distribution in PRODUCTION_DEMANDS.items()
    }


def newsvendor_efforts() -> dict[str, list[SolveResult]]:
    """Section 3.2.2: Kelley's method at each gamma."""
    return {f"Instance {k}": [solve(newsvendor(50, g, k), "kelley") for g in range(51)] for k in INSTANCES}


def production_efforts() -> dict[str, list[SolveResult]]:
    """Figure 4.6: Kelley's method at each gamma."""
    return {"Production": [solve(production(2, 30, gamma), "kelley") for gamma in range(31)]}


def three_algorithms() -> dict[str, SolveResult]:
    """Section 3.3.1: instance 1 at gamma 0, under the thesis's rules for stopping."""
    problem = newsvendor(50, 0)
    return {
        "kelley": solve(problem, "kelley"),
        "accpm": solve(problem, "accpm", rel_gap=0, abs_gap=0.1, iteration_limit=600),
        "subgradient": solve(problem, "subgradient", rel_gap=0, abs_gap=0.1, iteration_limit=10_000),
    }


def size_grid(instance: int, full: bool) -> list[Cell]:
    """Section 3.3.2. The thesis's `full` grid has every fifth size and every whole gamma."""
    cells = []
    for items in range(10, 101, 5) if full else _COARSE_SIZES:
        gammas = list(range(items + 1)) if full else [round(share * items) for share in _COARSE_SHARES]
        points = sweep(newsvendor(items, 0, instance), gammas, NEWSVENDOR_DEMAND, samples=500).points
        cells += [Cell(items, p, solve(newsvendor(items, p.gamma, instance), "kelley")) for p in points]
    return cells
