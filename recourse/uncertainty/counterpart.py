"""Robust counterparts: linear rows that make a form hold at every point of a set, by LP duality."""

from dataclasses import dataclass

import numpy as np

from recourse.backends.highs import Program
from recourse.core.biaffine import BiaffineMap
from recourse.core.sparse import (
    INF,
    Floats,
    Sparse,
    assemble,
    diagonal,
    entries,
    hstack_at,
    selection_matrix,
    transpose,
    vstack,
)
from recourse.uncertainty.polytope import Polytope


@dataclass(frozen=True)
class Support:
    """The part of a polytope that each form's maximum needs: forms by moves, and forms by the set's rows."""

    moves: Sparse
    rows: Sparse


def support_of(polytope: Polytope, changes: Sparse, hops: float = INF) -> Support:
    """The support of forms that are changed by the marked moves.

    A row is needed if the form's moves can exceed it, and a move if it makes room in such a row. Following
    that for fewer `hops` leaves out some rows, which enlarges the set: the maximum is then overestimated.
    """
    size, usage = polytope.levels.shape[1], polytope.move_rows
    owner = selection_matrix(polytope.move_parameter, size)
    enablers = transpose(-usage.minimum(0))
    moves, hop = changes, 0
    while True:
        most = (moves @ owner).sign() @ polytope.greatest_usage
        form, row, used = entries(most)
        exceeded = used > polytope.limits[row]
        rows = assemble(form[exceeded], row[exceeded], 1.0, most.shape)
        wider, hop = (moves + rows @ enablers).sign(), hop + 1
        if wider.nnz == moves.nnz or hop >= hops:
            wider.sort_indices()
            return Support(wider, rows)
        moves = wider


def bound_maximum(
    program: Program, polytope: Polytope, support: Support, slope: tuple[Floats, Sparse]
) -> Sparse:
    """Add dual columns, and return rows M such that (M v)_i >= the greatest total gain of form i.

    The t-th pair (form, move) of the support, in sorted order, gains `gain[0][t] + (gain[1] v)_t` per unit
    of weight, for the program's columns v. At the best dual values the bound is exact.
    """
    (form, move, _), (limited, limit, _) = entries(support.moves), entries(support.rows)
    height, size, count = support.moves.shape[0], max(1, polytope.levels.shape[1]), len(polytope.limits)
    shares, share = np.unique(form * size + polytope.move_parameter[move], return_inverse=True)
    first_share = program.add_columns(len(shares), 0.0, INF)
    first_limit = program.add_columns(len(limit), 0.0, INF)
    pair, row, usage = entries(polytope.move_rows[move])
    keys, wanted = limited * count + limit, form[pair] * count + row
    kept = np.isin(wanted, keys)
    priced = assemble(pair[kept], np.searchsorted(keys, wanted[kept]), usage[kept], (len(form), len(limit)))
    program.add_rows(
        hstack_at((0, -slope[1]), (first_share, selection_matrix(share, len(shares))), (first_limit, priced)),
        slope[0],
    )
    share_total = assemble(shares // size, np.arange(len(shares)), 1.0, (height, len(shares)))
    limit_total = assemble(limited, np.arange(len(limit)), polytope.limits[limit], (height, len(limit)))
    return hstack_at((first_share, share_total), (first_limit, limit_total))


def worst_value(program: Program, polytope: Polytope, forms: BiaffineMap) -> Sparse:
    """Rows M such that `forms.constant + M v` can come down to each form's maximum over the set, no lower."""
    low, high = polytope.extent
    form, parameter = forms.dependence(high - low)
    if not len(form):
        return forms.linear
    ownership = transpose(selection_matrix(polytope.move_parameter, len(low)))
    support = support_of(polytope, assemble(form, parameter, 1.0, (len(forms), len(low))) @ ownership)
    form, move, _ = entries(support.moves)
    constant, matrix = forms.slopes(form, polytope.move_parameter[move])
    level = polytope.move_level[move]
    extra = bound_maximum(program, polytope, support, (level * constant, diagonal(level) @ matrix))
    return hstack_at((0, forms.linear), (0, extra))


def at_each_point(forms: BiaffineMap, points: Floats, moving: Floats) -> tuple[Floats, Sparse]:
    """(a, M) of the certain forms once, and of the others at each of the points."""
    varies = np.isin(np.arange(len(forms)), forms.dependence(moving)[0])
    uncertain = forms.combine(selection_matrix(np.flatnonzero(varies), len(forms)))
    parts = [(forms.constant[~varies], forms.linear[np.flatnonzero(~varies)])]
    parts += [uncertain.at_point(point) for point in points] if varies.any() else []
    return np.concatenate([constant for constant, _ in parts]), vstack(*(matrix for _, matrix in parts))
