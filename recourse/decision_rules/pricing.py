"""Column generation on a rule's pattern: the variables that a move would do well to reach.

It only proposes a pattern, and proves nothing.
"""

import numpy as np

from recourse.backends.registry import new_program
from recourse.core.clock import Clock
from recourse.core.effort import RuleEffort
from recourse.core.sparse import INF, Floats, Ints, Sparse, assemble, diagonal, hstack_at, scatter_sum, times
from recourse.core.tolerances import UNMOVED
from recourse.decision_rules.affine import RuleTerms, rule_terms
from recourse.decision_rules.lp import RuleProgram
from recourse.model.two_stage import TwoStageModel


class _ResponseLp:
    """The cheapest change of y for one move. It keeps the equalities, and pays `duals` to load the rest."""

    def __init__(self, model: TwoStageModel, terms: RuleTerms, duals: Floats, clock: Clock) -> None:
        self._free = free = np.flatnonzero(model.second.lower < model.second.upper)
        response = terms.linear[:, len(model.first) + 1 + free]
        self.rows = rows = np.flatnonzero(np.diff(response.indptr))
        response, self._equal = response[rows], terms.equal[rows]
        self.duals = np.where(self._equal, 0.0, duals[rows])
        # A small cost on every change keeps the response sparse, and off the requirements that are idle.
        small = RuleEffort.PARSIMONY * _mean_cost(model)
        self._program = program = new_program(clock, "rough_answers")
        program.add_columns(2 * len(free), 0.0, INF, small)
        program.add_columns(len(rows), 0.0, np.where(self._equal, 0.0, INF), self.duals + small)
        excess = diagonal(-np.ones(len(rows)))
        program.add_rows(hstack_at((0, response), (len(free), -response), (2 * len(free), excess)), -INF)

    def solve(self, room: Floats) -> tuple[Ints, Floats]:
        """The variables that change, and each row's load beyond the `room` that its requirement has free."""
        program, free, room = self._program, self._free, room[self.rows]
        program.set_row_bounds(np.arange(len(room)), np.where(self._equal, room, -INF), room)
        is_solved = program.solve().outcome == "optimal"
        up, down, over = np.split(program.values(), [len(free), 2 * len(free)])
        return free[is_solved & (np.abs(up - down) > UNMOVED)], over


def priced_pattern(solved: RuleProgram, moves: Ints, seconds: float, clock: Clock) -> tuple[Sparse, Floats]:
    """The variables of each move's cheapest response, and what it saves, for the moves priced in the time.

    With the duals of the requirements and of the set's rows held fixed, the rule's Lagrangian falls apart by
    move. Each part is an LP of the size of the second stage, over all variables: a requirement that the
    response loads beyond its free slope charges its dual.
    """
    model, terms = solved.model, solved.terms
    deadline, lp = clock.busy() + seconds, _ResponseLp(model, terms, solved.requirement_duals, clock)
    plan_only = np.where(np.arange(terms.width) <= len(model.first), solved.solution, 0.0)
    slopes = [terms.slope_constant + times(terms.slope_matrix, v) for v in (plan_only, solved.solution)]
    reached, savings = [], []
    for move in moves:
        free = solved.free_slopes(move)
        room, left = (free - _load(terms, slope, move) for slope in slopes)
        variables, over = lp.solve(room)
        reached.append(variables)
        savings.append(lp.duals @ (np.maximum(-left[lp.rows], 0.0) - over))
        if clock.busy() > deadline:
            break
    return _pattern(reached, moves, (len(model.second), len(solved.polytope.moves))), np.array(savings)


def completing_pattern(model: TwoStageModel, effects: Sparse, clock: Clock) -> Sparse:
    """The variables of a response to each move that keeps the equalities, for when no rule has duals yet.

    A deviation in a balance must be passed on until something absorbs it, along a path of a network or to the
    end of a stock's horizon. No neighbourhood short of that has a feasible rule. Every inequality is priced
    alike here, so the response leans on as few of them as it can.
    """
    deadline, shape = clock.busy() + RuleEffort.COMPLETION_SECONDS, (len(model.second), effects.shape[1])
    terms = rule_terms(model, effects, assemble([], [], [], shape), with_first_stage_rows=False)
    duals = np.append(1.0, np.full(len(terms.constant) - 1, _mean_cost(model)))
    lp, plan = _ResponseLp(model, terms, duals, clock), model.first.tidy(np.ones(len(model.first)))
    slope = terms.slope_constant + times(terms.slope_matrix[:, : len(plan)], plan)
    reached: list[Ints] = []
    while len(reached) < shape[1] and (not reached or clock.busy() < deadline):
        reached.append(lp.solve(-_load(terms, slope, len(reached)))[0])
    return _pattern(reached, np.arange(shape[1]), shape)


def _mean_cost(model: TwoStageModel) -> float:
    return float(np.abs(model.recourse_cost).mean()) or 1.0


def _load(terms: RuleTerms, slope: Floats, move: int) -> Floats:
    """What one move adds to each requirement, given the slope of each pair (requirement, move)."""
    here = terms.move == move
    return scatter_sum(terms.form[here], slope[here], len(terms.constant))


def _pattern(reached: list[Ints], moves: Ints, shape: tuple[int, int]) -> Sparse:
    followed = np.repeat(moves[: len(reached)], [len(variables) for variables in reached])
    return assemble(np.concatenate(reached), followed, 1.0, shape)
