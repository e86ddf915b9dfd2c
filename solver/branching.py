"""Branch and bound on plain LPs, for the MIPs that HiGHS cannot be trusted with.

With a penalty of 1e9 beside ordinary coefficients, HiGHS 1.16.1 has returned MIP bounds that cut off the
optimum, with and without presolve. Its LPs held up.
"""

import heapq
import time

import numpy as np

from solver.arrays import INF, Floats
from solver.highs import Effort, Program, Solution


def solve_node(program: Program, lower: Floats, upper: Floats) -> Solution:
    """Solve the relaxed program with these bounds on its integers, and the fixed ones exactly in place.

    An old basis can keep a fixed integer basic and 1e-9 off, which a big M turns into real slack. A new
    basis never takes a fixed column in.
    """
    program.set_column_bounds(program.integers, lower, upper)
    solution = program.solve()
    if solution.outcome == "optimal" and (program.values()[program.integers] != lower)[lower == upper].any():
        program.truncate(program.height, program.width)
        return program.solve()
    return solution


def branch_and_bound(
    program: Program, effort: Effort, best: float, values: Floats
) -> tuple[Solution, Floats]:
    """Improve on a known solution, if there is one, and bound the rest. Best bound first."""
    integers, deadline = program.integers, time.monotonic() + effort.seconds
    original = program.column_bounds(integers)
    nodes: list[tuple[float, int, Floats, Floats]] = [(-INF, 0, *original)]
    count = 0
    program.relax(True)
    while nodes and nodes[0][0] < best - effort.gap and best >= effort.good_enough:
        if count and time.monotonic() > deadline:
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
            residual = np.abs(found[integers] - np.round(np.clip(found[integers], lower, upper)))
            residual[lower == upper] = 0.0
            if not residual.any():
                best, values = solution.objective, found
                continue
            # Even a value just outside its bounds is branched on, as a big M can lean on that.
            j, inside = int(np.argmax(residual)), np.clip(found[integers], lower + 0.5, upper - 0.5)
            here = np.arange(len(integers)) == j
            under, over = np.where(here, np.floor(inside), upper), np.where(here, np.ceil(inside), lower)
            count += 2  # Of equal bounds the newest goes first, which reaches a whole solution sooner.
            heapq.heappush(nodes, (solution.objective, -count, lower, under))
            heapq.heappush(nodes, (solution.objective, 1 - count, over, upper))
    program.set_column_bounds(integers, *original)
    program.relax(False)
    bound = min(best, nodes[0][0]) if nodes else best
    if abs(bound) == INF and not nodes:
        return Solution("infeasible" if bound > 0 else "unbounded", bound, bound), values
    return Solution("optimal" if bound >= best - effort.gap else "stopped", best, bound), values
