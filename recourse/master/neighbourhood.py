"""Plans from a small MIP around the master's relaxation, for masters whose own MIP is slow."""

import numpy as np

from recourse.backends.base import Effort
from recourse.backends.safe_mip import solve_safely, start_with
from recourse.core.bounds import Bounds
from recourse.core.sparse import INF
from recourse.core.tolerances import WHOLE
from recourse.master.robust import Master, MasterSolution


def search_near(master: Master, bounds: Bounds, effort: Effort, wide: bool) -> MasterSolution | None:
    """The best plan found with the integers fixed that are whole in the relaxation (RENS; Berthold 2014).

    A `wide` search leaves free those that have no reduced cost, or differ in the best plan (RINS; Danna,
    Rothberg and Le Pape 2005). The small MIP is no relaxation, so its bound is not used.
    """
    program, x, started = master.program, master.model.first, master.program.clock.busy()
    relaxed, best = master.solve(bounds, relaxed=True).x, bounds.favourite
    whole = x.tidy(relaxed)
    settled = x.integer & (np.abs(relaxed - whole) < WHOLE)
    if wide:
        settled &= (np.abs(program.reduced_costs()[: len(x)]) > WHOLE) & (best is None or best == whole)
    fixed = np.flatnonzero(settled)
    master.seek_solutions()
    with program.basis_kept():
        program.relax(False)
        program.set_column_bounds(fixed, whole[fixed], whole[fixed])
        # Plain rounding is often feasible, and then gives a plan even if the small MIP finds none in time.
        start = best if best is not None and (best == whole)[fixed].all() else whole
        start_with(program, start[program.integers])
        solution, values = solve_safely(program, effort)
        program.set_column_bounds(fixed, x.lower[fixed], x.upper[fixed])
    if abs(solution.objective) == INF or master.add_tangents(plan := x.tidy(values[: len(x)])):
        return None
    return MasterSolution(
        plan, float(values[master.alpha]), True, cut_short=True, seconds=program.clock.busy() - started
    )
