"""Robust counterparts: linear rows that make a form hold at every point of a set.

A form's maximum over a polytope is an LP. Any solution of that LP's dual bounds the maximum, and the best one
attains it, so "the dual has a solution of value at most 0" is exact (Bertsimas and Sim 2004, for budgets).
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from recourse.backends.base import Program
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
)

if TYPE_CHECKING:
    from recourse.uncertainty.polytope import Polytope


@dataclass(frozen=True)
class Support:
    """The part of a polytope that each form's maximum needs: forms by moves, and forms by the set's rows."""

    moves: Sparse
    rows: Sparse


def support_of(polytope: "Polytope", changes: Sparse, hops: float = INF) -> Support:
    """The support of forms that are changed by the marked moves.

    A row is needed if the form's moves can exceed it, or if the nominal point does. A move is needed if it
    makes room in such a row. Following that for fewer `hops` leaves out some rows, which enlarges the set:
    the maximum is then overestimated.
    """
    size, usage = polytope.levels.shape[1], polytope.move_rows
    owner = selection_matrix(polytope.move_parameter, size)
    enablers = transpose(-usage.minimum(0))
    moves, hop = changes, 0
    forced = np.meshgrid(np.flatnonzero(np.diff(changes.indptr)), np.flatnonzero(polytope.limits < 0))
    while True:
        most = (moves @ owner).sign() @ polytope.greatest_usage
        form, row, used = entries(most)
        exceeded = used > polytope.limits[row]
        needed = np.append(form[exceeded], forced[0]), np.append(row[exceeded], forced[1])
        rows = assemble(*needed, 1.0, most.shape).sign()
        wider, hop = (moves + rows @ enablers).sign(), hop + 1
        if wider.nnz == moves.nnz or hop >= hops:
            wider.sort_indices()
            return Support(wider, rows)
        moves = wider


def bound_maximum(
    program: Program, polytope: "Polytope", support: Support, slope: tuple[Floats, Sparse]
) -> Sparse:
    """Add dual columns, and return rows M such that (M v)_i >= the most that the moves can add to form i.

    The t-th pair (form, move) of the support, in sorted order, adds `slope[0][t] + (slope[1] v)_t` per unit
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


def bound_rises(program: Program, forms: BiaffineMap, polytope: "Polytope") -> tuple[Sparse, Support]:
    """`bound_maximum` for the most that the polytope adds to each form, and the support that it has used.

    The new rows are one for each pair (form, move) of the support. Their duals, over the dual of the form,
    are the weights of that form's worst point.
    """
    size = len(polytope.width)
    ownership = transpose(selection_matrix(polytope.move_parameter, size))
    changes = assemble(*forms.dependence(polytope.width), 1.0, (len(forms), size)) @ ownership
    support = support_of(polytope, changes)
    form, move, _ = entries(support.moves)
    constant, slopes = forms.slopes(form, polytope.move_parameter[move])
    level = polytope.move_level[move]
    return bound_maximum(program, polytope, support, (level * constant, diagonal(level) @ slopes)), support


def require_everywhere(program: Program, forms: BiaffineMap, polytope: "Polytope") -> None:
    """Require `forms` <= 0 on the whole polytope, with each form's maximum replaced by its LP dual."""
    matrix = forms.linear
    if len(forms.dependence(polytope.width)[0]):
        matrix = hstack_at((0, matrix), (0, bound_rises(program, forms, polytope)[0]))
    program.add_rows(matrix, -INF, -forms.constant)


def require_at(program: Program, forms: BiaffineMap, points: Floats, moving: Floats) -> None:
    """Require `forms` <= 0 at each of the points; only once for those that hold no `moving` parameter."""
    varies = np.isin(np.arange(len(forms)), forms.dependence(moving)[0])
    for chosen, where in ((~varies, points[:1]), (varies, points)):
        constant, matrix = forms.some(np.flatnonzero(chosen)).at_points(where)
        program.add_rows(matrix, -INF, -constant)
