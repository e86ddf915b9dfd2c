"""Branch and bound on plain LPs, for the MIPs that HiGHS cannot be trusted with.

With a penalty of 1e9 beside ordinary coefficients, HiGHS 1.16.1 has returned MIP bounds that cut off the
optimum, with and without presolve. Its LPs held up.
"""

import heapq

import numpy as np

from recourse.backends.base import Effort, Program, Solution
from recourse.core.sparse import INF, Floats
from recourse.core.tolerances import ROUNDING_COST


def solve_node(program: Program, lower: Floats, upper: Floats) -> Solution:
    """Solve the relaxed program with these bounds on its integers, and the fixed ones exactly in place.

    An old basis can keep a fixed integer basic and 1e-9 off, which a big M turns into real slack. It can also
    be so ill-conditioned that a feasible node seems infeasible. A new basis never takes a fixed column in.
    """
    program.set_column_bounds(program.integers, lower, upper)
    solution = program.solve()
    if solution.outcome != "optimal":
        return solve_afresh(program) if solution.outcome == "infeasible" else solution
    is_off = (program.values()[program.integers] != lower)[lower == upper].any()
    return solve_afresh(program) if is_off else solution


def solve_afresh(program: Program) -> Solution:
    """Solve without the old basis, and so with presolve."""
    program.truncate(program.height, program.width)
    return program.solve()


def branch_and_bound(
    program: Program, effort: Effort, best: float, values: Floats
) -> tuple[Solution, Floats]:
    """Improve on a known solution, if there is one, and bound the rest. Best bound first."""
    integers, deadline = program.integers, program.clock.busy() + effort.seconds
    original = program.column_bounds(integers)
    nodes: list[tuple[float, int, Floats, Floats]] = [(-INF, 0, *original)]
    count = 0
    effort.announce(best, values)
    program.relax(True)
    while nodes and nodes[0][0] < best - effort.gap and best >= effort.good_enough:
        if count and program.clock.busy() > deadline:
            break
        effort.on_bound(nodes[0][0])
        _, _, lower, upper = heapq.heappop(nodes)
        solution = solve_node(program, lower, upper)
        if solution.outcome == "unbounded":
            best, nodes = -INF, []
        elif solution.outcome == "stopped":
            program.clock.check()
        elif solution.objective < best:
            found = program.values()
            whole = np.clip(np.round(found[integers]), lower, upper)
            # Even a value just outside its bounds is branched on, as a big M can lean on that.
            residual = np.abs(found[integers] - whole) * (lower < upper)
            if residual.any():
                children = _halves(lower, upper, int(np.argmax(residual)), found[integers])
            else:
                objective, exact = _leaf(program, whole, solution.objective, found)
                if objective < best:
                    best, values = objective, exact
                    effort.announce(best, values)
                # A cost that rose had rested on a huge dual times a tolerance, so the node is not settled.
                rose = objective - solution.objective > effort.gap / 2 + ROUNDING_COST * (1 + abs(objective))
                j = int(np.argmax(lower < upper))
                children = split_at(lower, upper, j, whole[j]) if rose and lower[j] < upper[j] else []
            for child in children:
                count += 1  # Of equal bounds the newest goes first, which reaches a whole solution sooner.
                heapq.heappush(nodes, (solution.objective, -count, *child))
    program.set_column_bounds(integers, *original)
    program.relax(False)
    bound = min(best, nodes[0][0]) if nodes else best
    if abs(bound) == INF and not nodes:
        return Solution("infeasible" if bound > 0 else "unbounded", bound, bound), values
    return Solution("optimal" if bound >= best - effort.gap else "stopped", best, bound), values


def _leaf(program: Program, whole: Floats, objective: float, values: Floats) -> tuple[float, Floats]:
    """A whole solution again, with its integers fixed: presolve then cancels each big M exactly."""
    program.set_column_bounds(program.integers, whole, whole)
    solution = solve_afresh(program)
    return (solution.objective, program.values()) if solution.outcome == "optimal" else (objective, values)


def _halves(lower: Floats, upper: Floats, j: int, found: Floats) -> list[tuple[Floats, Floats]]:
    """The boxes in which integer j is over and under its value."""
    here, value = np.arange(len(lower)) == j, np.clip(found[j], lower[j] + 0.5, upper[j] - 0.5)
    return [(np.where(here, np.ceil(value), lower), upper), (lower, np.where(here, np.floor(value), upper))]


def split_at(lower: Floats, upper: Floats, j: int, value: float) -> list[tuple[Floats, Floats]]:
    """The boxes in which integer j is at, under and over the value."""
    ranges = (value, value), (lower[j], value - 1), (value + 1, upper[j])
    here = np.arange(len(lower)) == j
    return [(np.where(here, low, lower), np.where(here, high, upper)) for low, high in ranges if low <= high]
