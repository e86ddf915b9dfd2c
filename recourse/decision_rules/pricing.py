"""Column generation on a rule's pattern: the variables that a move would do well to reach."""

import numpy as np

from recourse.backends.registry import new_program
from recourse.core.effort import RuleEffort
from recourse.core.sparse import INF, Floats, Ints, Sparse, assemble, diagonal, hstack_at, scatter_sum, times
from recourse.core.tolerances import UNMOVED
from recourse.decision_rules.lp import RuleProgram


def priced_pattern(solved: RuleProgram, moves: Ints, seconds: float) -> tuple[Sparse, Floats]:
    """The variables of each move's cheapest response, and what it saves, for the moves priced in the time.

    With the requirements' duals and those of the set's rows held fixed, the rule's Lagrangian falls
    apart by move. Each part is an LP of the size of the second stage, over all variables: a requirement
    that the response loads beyond its free slope charges its dual. This only proposes; it proves nothing.
    """
    deadline, model, terms = solved.program.clock.busy() + seconds, solved.model, solved.terms
    free, start = np.flatnonzero(model.second.lower < model.second.upper), len(model.first) + 1
    response = terms.linear[:, start + free]
    rows = np.flatnonzero(np.diff(response.indptr))
    response, equal = response[rows], terms.equal[rows]
    plan_only = np.where(np.arange(terms.width) < start, solved.solution, 0.0)
    own_slope, slope = (
        terms.slope_constant + times(terms.slope_matrix, v) for v in (plan_only, solved.solution)
    )
    duals = np.where(equal, 0.0, solved.requirement_duals[rows])

    # A small cost on every change keeps the response sparse, and off the requirements that are idle so far.
    small = RuleEffort.PARSIMONY * (np.abs(model.recourse_cost).mean() or 1.0)
    program = new_program(solved.program.clock, "rough_answers")
    program.add_columns(2 * len(free), 0.0, INF, small)
    program.add_columns(len(rows), 0.0, np.where(equal, 0.0, INF), duals + small)
    excess = diagonal(-np.ones(len(rows)))
    program.add_rows(hstack_at((0, response), (len(free), -response), (2 * len(free), excess)), -INF)
    reached: list[Ints] = []
    savings = []
    for move in moves:
        here, free_slope = terms.move == move, solved.free_slopes(move)
        room, left = (
            (free_slope - scatter_sum(terms.form[here], g[here], len(free_slope)))[rows]
            for g in (own_slope, slope)
        )
        program.set_row_bounds(np.arange(len(rows)), np.where(equal, room, -INF), room)
        is_solved = program.solve().outcome == "optimal"
        up, down, over = np.split(program.values(), [len(free), 2 * len(free)])
        reached.append(free[is_solved & (np.abs(up - down) > UNMOVED)])
        savings.append(duals @ (np.maximum(-left, 0.0) - over))
        if program.clock.busy() > deadline:
            break
    followed = np.repeat(moves[: len(reached)], [len(variables) for variables in reached])
    shape = len(model.second), len(solved.polytope.moves)
    return assemble(np.concatenate(reached), followed, 1.0, shape), np.array(savings)
