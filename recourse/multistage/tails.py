"""Affine rules for the stages after a history: the rows that make them hold on every continuation."""

import numpy as np

from recourse.backends.registry import new_program
from recourse.core.clock import Clock
from recourse.core.sparse import (
    INF,
    Floats,
    Sparse,
    as_sparse,
    assemble,
    diagonal,
    entries,
    hstack_at,
    selection_matrix,
    times,
    transpose,
)
from recourse.multistage.model import StagedModel
from recourse.uncertainty.counterpart import Support, bound_maximum, support_of
from recourse.uncertainty.polytope import Polytope


class Tail:
    """Each later variable is a constant plus a slope times the weight of each move in its pattern.

    An equality holds term by term. Any other form holds at its worst continuation, by LP duality (Ben-Tal et
    al. 2004). The columns are the model's own, of which only stage-1 variables occur, the slopes and the
    duals. `worst` bounds what the moves add to each form, if `matrix` is between its `sides`.
    """

    def __init__(self, model: StagedModel, rest: Polytope, pattern: Sparse, clock: Clock) -> None:
        self.rest, forms, own, count = rest, model.forms, len(model.columns), max(1, len(rest.moves))
        moves_of = transpose(selection_matrix(rest.move_parameter, model.depth))
        self.variable, self.move, _ = entries((pattern @ moves_of).sorted_indices())
        form, slope, value = entries(forms.linear[:, self.variable])
        direct = assemble(*forms.dependence(rest.width), 1.0, (len(forms), model.depth)) @ moves_of
        changes = (direct + assemble(form, self.move[slope], 1.0, direct.shape)).sorted_indices()
        changed, move, _ = entries(changes)
        keys, width = changed * count + move, own + len(self.move)
        constant, by_plan = forms.slopes(changed, rest.move_parameter[move])
        place = np.searchsorted(keys, form * count + self.move[slope])
        constant = rest.move_level[move] * constant
        slopes = hstack_at(
            (0, diagonal(rest.move_level[move]) @ by_plan),
            (own, assemble(place, slope, value, (len(keys), len(self.move)))),
        )

        program, fixed = new_program(clock), np.flatnonzero(model.equal[changed])
        program.add_columns(width, -INF, INF)
        program.add_rows(slopes[fixed], -constant[fixed], -constant[fixed])
        free = np.flatnonzero(~model.equal[changed])
        self._support = _support(rest, assemble(changed[free], move[free], 1.0, changes.shape))
        form, supported, _ = entries(self._support.moves)
        chosen = assemble(
            np.searchsorted(form * count + supported, keys[free]), free, 1.0, (len(form), len(keys))
        )
        self.worst = bound_maximum(program, rest, self._support, (times(chosen, constant), chosen @ slopes))
        _, self.matrix, lower, upper = program.export()
        self.bounds, self.sides = np.split(np.array([lower, upper]), [program.width], axis=1)
        self.bounds = self.bounds[:, own:]

    def slopes(self, values: Floats, height: int) -> Sparse:
        """Variables by the flat index of a move, from the values of the tail's own columns."""
        return assemble(
            self.variable,
            self.rest.moves[self.move],
            values[: len(self.move)],
            (height, self.rest.levels.size),
        )

    def worst_weights(self, duals: Floats, form: int) -> Floats:
        """The weights at which a form binds, times its dual, from the duals of the tail's rows.

        They are NaN for the moves that do not matter to the form.
        """
        moves, weights = self._support.moves, np.full(self.rest.levels.size, np.nan)
        span = slice(moves.indptr[form], moves.indptr[form + 1])
        weights[self.rest.moves[moves.indices[span]]] = duals[len(duals) - moves.nnz :][span]
        return weights.reshape(self.rest.levels.shape)


def _support(rest: Polytope, changes: Sparse) -> Support:
    """A row with a negative limit forces moves, so it can matter to a form that cannot fill it."""
    if (rest.limits >= 0).all():
        return support_of(rest, changes)
    rows = as_sparse(np.outer(np.diff(changes.indptr) > 0, np.ones(len(rest.limits))))
    return Support(
        (changes + rows @ transpose(abs(rest.move_rows))).sign().sorted_indices(), rows.sorted_indices()
    )
