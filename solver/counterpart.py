"""Robust counterparts: linear rows that make a form hold at every point of a set, by LP duality."""

import numpy as np

from solver.arrays import INF, Floats, Ints, Sparse, assemble, diagonal, entries, pick, side_by_side, stack
from solver.forms import Forms
from solver.highs import Program
from solver.model import Rows
from solver.sets.polytope import Polytope


def one_sided(rows: Rows) -> tuple[Forms, Ints]:
    """The rows as forms that must be <= 0, an equality twice, and the row that each form comes from."""
    equal = np.flatnonzero(rows.equal)
    origin = np.concatenate([np.arange(len(rows)), equal])
    if not len(equal):
        return rows.need, origin
    return rows.need.combine(pick(origin, len(rows), [1.0] * len(rows) + [-1.0] * len(equal))), origin


def moves_of(polytope: Polytope, forms: Ints, parameters: Ints) -> tuple[Ints, Ints]:
    """The pairs (form, move) that bear on the maximum, given the pairs (form, parameter) that occur."""
    size = polytope.levels.shape[1]
    count, height = len(polytope.moves), int(forms.max(initial=-1)) + 1
    ownership = assemble(polytope.move_parameter, np.arange(count), 1.0, (size, count))
    # A move that makes room for others matters even to a form that it does not change.
    enabling = np.flatnonzero(~polytope.optional.all(axis=0))
    uncertain = np.unique(forms)
    forms = np.concatenate([forms, np.repeat(uncertain, len(enabling))])
    parameters = np.concatenate([parameters, np.tile(enabling, len(uncertain))])
    form, move, _ = entries(assemble(forms, parameters, 1.0, (height, size)) @ ownership)
    return form, move


def bound_maximum(
    program: Program, polytope: Polytope, height: int, pairs: tuple[Ints, Ints], gain: tuple[Floats, Sparse]
) -> Sparse:
    """Add dual columns, and return rows M such that (M v)_i >= the greatest total gain of form i.

    Pair t = (form, move) gains `gain[0][t] + (gain[1] v)_t` per unit of weight, for the program's
    columns v. At the best dual values the bound is exact.
    """
    form, move = pairs
    size, limits = max(1, polytope.levels.shape[1]), polytope.limits
    shares, share = np.unique(form * size + polytope.move_parameter[move], return_inverse=True)
    uncertain, owner = np.unique(form, return_inverse=True)
    width = len(uncertain) * len(limits)
    first_share, first_limit = (
        program.add_columns(len(shares), 0.0, INF),
        program.add_columns(width, 0.0, INF),
    )
    pair, limit, usage = entries(polytope.move_rows[move])
    priced = assemble(pair, owner[pair] * len(limits) + limit, usage, (len(form), width))
    program.add_rows(
        side_by_side((0, -gain[1]), (first_share, pick(share, len(shares))), (first_limit, priced)), gain[0]
    )
    share_total = assemble(shares // size, np.arange(len(shares)), 1.0, (height, len(shares)))
    limit_total = assemble(
        np.repeat(uncertain, len(limits)), np.arange(width), np.tile(limits, len(uncertain)), (height, width)
    )
    return side_by_side((first_share, share_total), (first_limit, limit_total))


def worst_value(program: Program, polytope: Polytope, forms: Forms) -> Sparse:
    """Rows M such that `forms.constant + M v` can come down to each form's maximum over the set, no lower."""
    low, high = polytope.extent
    form, parameter = forms.dependence(high - low)
    if not len(form):
        return forms.linear
    form, move = moves_of(polytope, form, parameter)
    constant, matrix = forms.slopes(form, polytope.move_parameter[move])
    level = polytope.move_level[move]
    extra = bound_maximum(
        program, polytope, len(forms), (form, move), (level * constant, diagonal(level) @ matrix)
    )
    return side_by_side((0, forms.linear), (0, extra))


def at_each_point(forms: Forms, points: Floats, moving: Floats) -> tuple[Floats, Sparse]:
    """(a, M) of the certain forms once, and of the others at each of the points."""
    varies = np.isin(np.arange(len(forms)), forms.dependence(moving)[0])
    uncertain = forms.combine(pick(np.flatnonzero(varies), len(forms)))
    parts = [(forms.constant[~varies], forms.linear[np.flatnonzero(~varies)])]
    parts += [uncertain.at_point(point) for point in points] if varies.any() else []
    return np.concatenate([constant for constant, _ in parts]), stack(*(matrix for _, matrix in parts))
