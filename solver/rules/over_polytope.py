"""Rules that are affine in (z+, z-), over a polytope: one LP."""

import numpy as np

from solver.arrays import INF, Sparse, assemble, entries, pick, side_by_side, times, transpose
from solver.control import Clock
from solver.counterpart import bound_maximum, moves_of
from solver.master import Master
from solver.model import Model
from solver.rules.terms import rule_pattern, rule_terms
from solver.sets.polytope import Polytope

_INTERIOR_FROM = 3000


def _effects(polytope: Polytope) -> Sparse:
    return transpose(pick(polytope.move_parameter, polytope.levels.shape[1], polytope.move_level))


def rule_size(model: Model, polytope: Polytope) -> int:
    """How many coefficients the rule has."""
    return int(rule_pattern(model, _effects(polytope)).nnz)


def rule_master(model: Model, polytope: Polytope, clock: Clock) -> Master:
    """A master whose alpha is the worst cost of the best rule. Its optimum is a U, not an L."""
    terms, master = rule_terms(model, _effects(polytope), static_rows=False), Master(model, clock)
    program, own = master.program, master.alpha + 1
    start = program.add_columns(terms.width - own, -INF, INF)

    def placed(matrix: Sparse) -> Sparse:
        rows, columns, values = entries(matrix)
        columns = np.where(columns < own, columns, columns - own + start)
        return assemble(rows, columns, values, (matrix.shape[0], program.width))

    # An equality holds term by term. Each other requirement holds at its worst point, by duality.
    fixed = np.flatnonzero(terms.equal[terms.form])
    program.add_rows(
        placed(terms.gain_matrix[fixed]), -terms.gain_constant[fixed], -terms.gain_constant[fixed]
    )
    free, count = np.flatnonzero(~terms.equal[terms.form]), len(polytope.moves)
    form, move = moves_of(polytope, terms.form[free], polytope.move_parameter[terms.move[free]])
    slots = assemble(form, move, np.arange(1.0, len(form) + 1), (len(terms.constant), count))
    slot = np.ravel(slots[terms.form[free], terms.move[free]]).astype(np.intp) - 1 if len(free) else free
    chosen = assemble(slot, free, 1.0, (len(form), len(terms.form)))
    gain = times(chosen, terms.gain_constant), placed(chosen @ terms.gain_matrix)
    worst = bound_maximum(program, polytope, len(terms.constant), (form, move), gain)
    lower = np.where(terms.equal, -terms.constant, -INF)
    program.add_rows(side_by_side((0, placed(terms.linear)), (0, worst)), lower, -terms.constant)
    if program.height > _INTERIOR_FROM and not len(program.integers):
        program.configure(solver="ipx")
    return master
