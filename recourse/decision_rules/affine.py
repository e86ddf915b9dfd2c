"""Every requirement of the model under the rule y = y0 + sum over moves of Y_a s_a, where u = effects @ s.

A rule that is feasible at every point is one way to respond, so its worst cost bounds that of the best
response from above (Ben-Tal, Goryashko, Guslitzer and Nemirovski 2004).
"""

from dataclasses import dataclass

import numpy as np

from recourse.core.sparse import (
    INF,
    Floats,
    Ints,
    Mask,
    Sparse,
    as_sparse,
    assemble,
    entries,
    hstack_at,
    selection_matrix,
    times,
    transpose,
    vstack,
)
from recourse.model.two_stage import TwoStageModel


@dataclass(frozen=True)
class Rule:
    """A plan, the worst case of F under the best rule, and a bound on the optimum if the rule is exact."""

    x: Floats
    alpha: float
    lower: float = -INF


@dataclass(frozen=True)
class RuleTerms:
    """Requirement i reads `constant_i + (linear v)_i + sum over its pairs t of s[move_t] slope_t(v) <= 0`.

    It holds with equality where `equal`. `slope_t(v) = slope_constant_t + (slope_matrix v)_t`, and v holds x,
    then alpha, then y0 and Y.
    """

    constant: Floats
    linear: Sparse
    equal: Mask
    form: Ints
    move: Ints
    slope_constant: Floats
    slope_matrix: Sparse

    @property
    def width(self) -> int:
        """The length of v."""
        return int(self.slope_matrix.shape[1])


def rule_terms(
    model: TwoStageModel, effects: Sparse, pattern: Sparse, with_first_stage_rows: bool
) -> RuleTerms:
    """The linking rows, the bounds on y, alpha's cover of the cost and, if asked, first-stage rows.

    `pattern` marks the pairs (variable, move) in which Y may be nonzero.
    """
    y, first = model.second, len(model.first)
    fixed = y.lower == y.upper
    floors, caps = np.flatnonzero(y.lower > -INF), np.flatnonzero((y.upper < INF) & ~fixed)
    forms = model.uncertain_first_stage_cost.followed_by(model.linking.rhs)
    on_y = [as_sparse(model.recourse_cost), -model.recourse_matrix]
    equal = [np.zeros(1, dtype=np.bool_), model.linking.equal]
    if with_first_stage_rows:
        forms = forms.followed_by(model.first_stage_rows.rhs)
        on_y.append(assemble([], [], [], (len(model.first_stage_rows), len(y))))
        equal.append(model.first_stage_rows.equal)
    response = vstack(*on_y, selection_matrix(floors, len(y), -1.0), selection_matrix(caps, len(y)))
    height, moves = response.shape[0], effects.shape[1]

    # The parameters' part of each slope, from each pair (form, parameter) and each move of that parameter.
    row, parameter = forms.dependence(np.diff(effects.indptr).astype(np.float64))
    slope, slope_in_x = forms.slopes(row, parameter)
    source, moved, effect = entries(effects[parameter])
    # The rule's part, from each coefficient of Y and each requirement that holds its variable.
    variable, followed, _ = entries(pattern)
    coefficient, holder, weight = entries(transpose(response)[variable])
    keys = np.append(row[source] * moves + moved, holder * moves + followed[coefficient])
    pairs, slot = np.unique(keys, return_inverse=True)
    spread = assemble(slot[: len(source)], source, effect, (len(pairs), len(row)))
    rule = assemble(slot[len(source) :], coefficient, weight, (len(pairs), len(variable)))

    padding = height - len(forms)
    on_x = vstack(forms.linear, assemble([], [], [], (padding, first)))
    return RuleTerms(
        constant=np.concatenate([forms.constant, y.lower[floors], -y.upper[caps]]),
        linear=hstack_at((0, on_x), (first, assemble([0], [0], -1.0, (height, 1))), (first + 1, response)),
        equal=np.concatenate([*equal, fixed[floors], np.zeros(len(caps), dtype=np.bool_)]),
        form=pairs // max(1, moves),
        move=pairs % max(1, moves),
        slope_constant=times(spread, slope),
        slope_matrix=hstack_at((0, spread @ slope_in_x), (first + 1 + len(y), rule)),
    )
