"""The compact form of a second stage that falls into blocks: one copy of it per level."""

import numpy as np

from recourse.adversaries.separable import SeparableAdversary
from recourse.algorithms.robust_cuts import RobustCuts
from recourse.core.errors import Termination
from recourse.core.sparse import INF, as_sparse, diagonal, hstack_at, selection_matrix
from recourse.master.extensive_form import add_second_stage
from recourse.master.robust import Master, MasterSolution
from recourse.run import Run
from recourse.subproblem.solver import SubproblemSolution


def separable_form(run: Run, split: SeparableAdversary) -> Termination:
    """Solve the compact form. It is exact, so the loop adds a scenario only against rounding."""
    master = run.new_master()
    add_separable_form(master, split)

    def add_scenario(candidate: MasterSolution, responses: list[SubproblemSolution]) -> None:
        master.add_scenario(responses[0].point)

    return RobustCuts(run, master, add_scenario).loop.run()


def add_separable_form(master: Master, split: SeparableAdversary) -> None:
    """Require alpha >= sum(w) + limits'm, with w_k + (m's charge for a move) >= block k's cost at its level.

    Each block holds one parameter, so the worst case chooses a level for each. Over an integral polytope
    that choice is an LP, and this is its dual, as in Bertsimas and Sim (2004).
    """
    model, polytope = master.model, split.polytope
    program, size = master.program, polytope.levels.shape[1]
    w = program.add_columns(size + 1, -INF, INF)
    m = program.add_columns(len(polytope.limits), 0.0, INF)
    resting = add_second_stage(program, model, polytope.reference_point[None])
    program.add_rows(hstack_at((w, diagonal(np.ones(size + 1))), (resting, -split.block_costs)), 0.0)
    for index, levels in enumerate(polytope.levels):
        moves = np.flatnonzero(polytope.moves // max(1, size) == index)
        if len(moves):
            k, level = polytope.move_parameter[moves], polytope.move_level[moves]
            constant, cost_slope = model.uncertain_first_stage_cost.slopes(np.zeros_like(k), k)
            parts = (
                (w, selection_matrix(k, size + 1)),
                (m, polytope.move_rows[moves]),
                (0, diagonal(-level) @ cost_slope),
            )
            program.add_rows(
                hstack_at(*parts, (add_second_stage(program, model, levels[None]), -split.block_costs[k])),
                level * constant,
            )
    charges = as_sparse(np.append(-np.ones(size + 1), -polytope.limits))
    program.add_rows(hstack_at((master.alpha, as_sparse(np.ones(1))), (w, charges)), 0.0)
