"""The compact form: one LP for simple recourse, and one block of that LP per corner under coupling rows."""

import numpy as np

from recourse.adversaries.simple_recourse import SimpleRecourseAdversary
from recourse.algorithms.reformulation.corner_block import add_corner
from recourse.algorithms.reformulation.lot_search import search_lots
from recourse.algorithms.reformulation.lots import find_lots
from recourse.algorithms.robust_cuts import RobustCuts
from recourse.backends.crossover import suggest_basis
from recourse.core.effort import MasterEffort
from recourse.core.errors import Termination
from recourse.core.sparse import INF, Floats, as_sparse, hstack_at
from recourse.core.tolerances import SAME_VALUE
from recourse.master.robust import Master, MasterSolution
from recourse.run import Run
from recourse.subproblem.solver import SubproblemSolution


def compact(run: Run, adversary: SimpleRecourseAdversary) -> Termination:
    """Solve the problem whose worst case is the greatest of one block per corner.

    Any subset of the blocks is a relaxation, so corners can join as they turn out to bind.
    """
    lots = find_lots(run.model, adversary.structure)
    search = None if lots is None else search_lots(run, lots)
    if search is not None and (end := run.bounds.end_round()):
        return end
    master = run.new_master()
    blocks = CornerBlocks(master, adversary)
    blocks.start_warm()
    if search is not None and run.bounds.upper < INF:
        search.restrict(master, run.bounds.upper)

    def add_binding(candidate: MasterSolution, responses: list[SubproblemSolution]) -> None:
        blocks.prune(run.bounds.lower - run.bounds.tolerance(run.bounds.lower))
        blocks.add_for(responses[0])
        blocks.add(_balance(run, adversary, candidate))

    return RobustCuts(run, master, add_binding).loop.run()


class CornerBlocks:
    """The corners in a master, each with the row that ties it to alpha. If they are few, all are there."""

    def __init__(self, master: Master, adversary: SimpleRecourseAdversary) -> None:
        self._master, self._structure = master, adversary.structure
        self._bare = master.program.height, master.program.width
        self._rows: dict[tuple[float, ...], int] = {}
        self._pruned_at, corners = -INF, adversary.structure.corners
        self.add(corners if len(corners) <= MasterEffort.CORNERS_AT_ONCE else corners[[0, -1]])

    def start_warm(self) -> None:
        """Give a large LP of one corner a first basis from an interior point."""
        program = self._master.program
        is_large_lp = program.height > MasterEffort.LARGE_HEIGHT and not len(program.integers)
        if is_large_lp and len(self._structure.corners) == 1:
            suggest_basis(program)

    def add_for(self, response: SubproblemSolution) -> None:
        """Add the corner at which the adversary found this response."""
        self.add(response.duals[None, self._structure.coupling_rows])

    def add(self, corners: Floats) -> None:
        """Add the blocks of those corners that the master lacks."""
        for corner in corners:
            if tuple(corner) not in self._rows:
                add_corner(self._master, self._structure, corner)
                self._rows[tuple(corner)] = self._master.program.height - 1

    def prune(self, lower: float) -> None:
        """Idle corners slow a large LP. Dropping them only after L has risen rules out cycling."""
        program = self._master.program
        if (
            program.height > MasterEffort.LARGE_HEIGHT
            and not len(program.integers)
            and lower > self._pruned_at
        ):
            duals, self._pruned_at = program.duals(), lower + SAME_VALUE * abs(lower)
            binding, self._rows = [corner for corner, row in self._rows.items() if duals[row] > 0], {}
            program.truncate(*self._bare)
            self.add(np.array(binding))


def _balance(run: Run, adversary: SimpleRecourseAdversary, candidate: MasterSolution) -> Floats:
    """Re-optimise the variables that only coupling rows see, against all corners. Returns those that bind.

    Each corner's worst case is linear in those variables, so this LP has one light row per corner.
    """
    model, structure, x = run.model, adversary.structure, candidate.x
    held = model.first.integer.copy()
    held[structure.local.linear.indices] = True
    held[model.uncertain_first_stage_cost.pair_variable] = held[model.linking.rhs.pair_variable] = True
    objective = adversary.by_corner(x)[0]
    worst = np.argsort(-objective)[: MasterEffort.MOST_BALANCED]
    if held.all():
        return structure.corners[worst[:2]]
    slopes = as_sparse(structure.corners[worst]) @ structure.coupling.linear.multiply(~held).tocsr()
    master = Master(model, run.clock)
    program = master.program
    program.relax(True)
    program.set_column_bounds(np.flatnonzero(held), x[held], x[held])
    rows = hstack_at((0, -slopes), (master.alpha, as_sparse(np.ones((len(worst), 1)))))
    first = program.add_rows(rows, objective[worst] - slopes @ x)
    if program.solve().outcome != "optimal":
        return structure.corners[worst[:2]]
    if candidate.is_plan:
        run.oracle.solve_exact(model.first.tidy(program.values()[: len(x)]))
    return structure.corners[worst[program.duals()[first:] > 0]]
