"""MIP solutions whose integers are exactly whole.

HiGHS counts 1e-8 as zero. In a row such as `made <= 1e9 * open`, that lets a closed site produce.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from recourse.backends.base import Effort, Program, Solution
from recourse.backends.branch_and_bound import branch_and_bound, solve_afresh, solve_node, split_at
from recourse.core.effort import MipEffort
from recourse.core.errors import NumericalTrouble
from recourse.core.sparse import INF, Floats
from recourse.core.tolerances import LARGE_M, ROUNDING_COST


def solve_safely(program: Program, effort: Effort, cold: bool = False) -> tuple[Solution, Floats]:
    """Solve an LP or a MIP. The values are empty if there is no solution."""
    if program.is_mip and not program.badly_scaled:
        # A big M that no bound could cut down misleads HiGHS's presolve and cuts just as a huge cost does.
        program.badly_scaled = bool((np.abs(program.export()[1][:, program.integers].data) >= LARGE_M).any())
    if program.is_mip and program.badly_scaled:
        return _solve_badly_scaled(program, effort)
    if program.is_mip:
        return _solve_whole(program, effort, cold)
    solution = program.solve_cold(effort) if cold else program.solve(effort)
    if solution.outcome == "infeasible" and program.badly_scaled:
        solution = solve_afresh(program)
    return solution, program.values() if solution.outcome == "optimal" else np.zeros(0)


def start_with(program: Program, whole: Floats) -> None:
    """Start the next MIP solve from the best solution with these integers, if there is one.

    HiGHS could complete them too, but counts the time of all earlier solves against that LP's limit.
    """
    program.start_at(completed(program, whole)[1])


def completed(program: Program, whole: Floats, afresh: bool = False) -> tuple[float, Floats]:
    """The best solution with these integers, and its objective; +inf and no values if there is none."""
    with integers_fixed(program, whole, afresh) as solution:
        return (solution.objective, program.values()) if solution.outcome == "optimal" else (INF, np.zeros(0))


@contextmanager
def integers_fixed(program: Program, whole: Floats, afresh: bool = False) -> Iterator[Solution]:
    """Solve the LP with these integers. Its values and duals can be read inside; then it is a MIP again.

    `afresh` gives up the basis for presolve, which shrinks a large LP by all that the integers switch off.
    """
    bounds = program.column_bounds(program.integers)
    if afresh:
        program.truncate(program.height, program.width)
    program.relax(True)
    yield solve_node(program, whole, whole)
    program.relax(False)
    program.set_column_bounds(program.integers, *bounds)


def _solve_badly_scaled(program: Program, effort: Effort) -> tuple[Solution, Floats]:
    """HiGHS only suggests a solution, and a branch and bound on LPs gives the proof."""
    integers, best, values = program.integers, INF, np.zeros(0)
    guess = program.solve(Effort(effort.gap, min(effort.seconds, MipEffort.GUESS_SECONDS)))
    if abs(guess.objective) < INF:
        whole = np.round(program.values()[integers])
        best, values = completed(program, whole, afresh=True)  # Presolve cancels each big M exactly.
    return branch_and_bound(program, effort, best, values)


def _solve_whole(program: Program, effort: Effort, cold: bool) -> tuple[Solution, Floats]:
    """Solve, round, and re-solve the rest as an LP. Where that costs more, branch on the integer at fault."""
    integers = program.integers
    original = program.column_bounds(integers)
    nodes, bound, stopped = [original], INF, False
    best, best_values = INF, np.zeros(0)
    for count, (lower, upper) in enumerate(nodes):
        program.set_column_bounds(integers, lower, upper)
        node_effort = replace(effort, on_bound=lambda bound: None) if count else effort
        solution = program.solve_cold(node_effort) if cold else program.solve(node_effort)
        stopped |= solution.outcome == "stopped"
        if abs(solution.objective) < INF and solution.bound < best:
            found = program.values()[integers]
            objective, values = completed(program, np.round(found))
            if objective < best:
                best, best_values = objective, values
            leans = objective - solution.objective > effort.gap / 2 + ROUNDING_COST * (
                1 + abs(solution.objective)
            )
            residual = np.abs(found - np.round(found)) * (lower < upper)
            if leans and residual.any() and len(nodes) < MipEffort.MOST_NODES:
                j = int(np.argmax(residual))
                nodes += split_at(lower, upper, j, float(np.round(found[j])))
                continue
            if best == INF and not cold:
                program.set_column_bounds(integers, *original)
                return _solve_whole(program, effort, cold=True)
        bound = min(bound, solution.bound)
        if solution.outcome == "unbounded":
            program.set_column_bounds(integers, *original)
            return solution, np.zeros(0)
    program.set_column_bounds(integers, *original)
    if best == INF and not stopped:
        if bound < INF:
            raise NumericalTrouble("A MIP's solution breaks a row once its integers are rounded.")
        return Solution("infeasible", INF, INF), best_values
    return Solution("stopped" if stopped else "optimal", best, min(bound, best)), best_values
