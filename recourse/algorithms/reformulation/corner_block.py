"""The whole worst case at one corner of the coupling rows' duals, as a block of linear rows."""

import numpy as np

from recourse.core.sparse import INF, Floats, as_sparse, diagonal, hstack_at, selection_matrix
from recourse.master.robust import Master
from recourse.subproblem.structure import SimpleRecourseStructure


def add_corner(master: Master, structure: SimpleRecourseStructure, corner: Floats) -> None:
    """Require alpha >= the worst case at this corner, through the dual of the choice of moves.

    With f_i(level) the cost of item i, and m the duals of the set's rows, the worst case is the least
    sum(w) + limits'm with w_i >= f_i(0) and w_i + (m's charge for a move) >= f_i(that move's level).
    The set's vertices have weights of 0 or 1, so the choice of moves (Theorem 3.5 of the thesis) is an LP,
    and this is its dual. Each f_i is the greater of two linear functions, and so takes two rows.
    """
    program, polytope, local = master.program, structure.polytope, structure.local
    items = len(local)
    # What does not pass through an item's own dual: the coupling rows and the objective's parameters.
    weights = as_sparse(np.append(corner, 1.0))
    shared = structure.coupling.followed_by(master.model.uncertain_first_stage_cost).combine(weights)
    parameter, level = polytope.move_parameter, polytope.move_level
    local_slope, local_bilinear = local.slopes(parameter, parameter)
    shared_slope, shared_bilinear = shared.slopes(np.zeros_like(parameter), parameter)
    varies = (np.diff(local_bilinear.indptr) > 0) | (np.diff(shared_bilinear.indptr) > 0)
    required = varies | ~polytope.optional.ravel()[polytope.moves]

    w = program.add_columns(items, -INF, INF)
    m = program.add_columns(len(polytope.limits), 0.0, INF)
    low, high = structure.low.at(corner), structure.high.at(corner)
    program.track_coefficients(np.concatenate([low, high, corner]))
    for dual, used in ((high, np.ones(items, dtype=np.bool_)), (low, low != high)):
        rest = np.flatnonzero(used)
        at_rest = selection_matrix(rest, items, dual[rest]) @ local.linear
        program.add_rows(
            hstack_at((0, -at_rest), (w, selection_matrix(rest, items))), (dual * local.constant)[rest]
        )
        rise = level * (dual[parameter] * local_slope + shared_slope)
        moves = np.flatnonzero(used[parameter] & (required | (rise > 0)))
        item = parameter[moves]
        moved = selection_matrix(item, items, dual[item]) @ local.linear
        if varies.any():
            moved = (
                moved
                + (diagonal(level * dual[parameter]) @ local_bilinear + diagonal(level) @ shared_bilinear)[
                    moves
                ]
            )
        rows = hstack_at((0, -moved), (w, selection_matrix(item, items)), (m, polytope.move_rows[moves]))
        program.add_rows(rows, (dual * local.constant)[item] + rise[moves])
    charges = np.concatenate([[1.0], np.zeros(w - master.alpha - 1), -np.ones(items), -polytope.limits])
    total = hstack_at((0, -shared.linear), (master.alpha, as_sparse(charges)))
    program.add_rows(total, structure.constant + shared.constant)
