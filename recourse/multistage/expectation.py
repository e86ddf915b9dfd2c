"""A lower bound from expected values, for sets whose tree would need too many paths.

Draw each stage's values independently, from a distribution whose every outcome lies in the set. A policy's
worst cost is at least its mean cost. Its constraints hold on average, also given the value of any one
parameter, and that value does not change the mean of an earlier stage's variable. So the policy's means and
conditional means solve one LP, of the size of an affine rule's (compare Kuhn, Wiesemann and Georghiou 2011).
A tree lets its few paths be foreseen. This bound does not, but it sees a shared capacity only on average.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy  # It loads `optimize`, which is slow to import, on first use.

from recourse.backends.base import Effort
from recourse.backends.crossover import suggest_basis
from recourse.backends.safe_mip import solve_safely
from recourse.core.clock import Clock
from recourse.core.sparse import (
    INF,
    Floats,
    Ints,
    Sparse,
    as_sparse,
    assemble,
    entries,
    hstack_at,
    scatter_sum,
    times,
    vstack,
)
from recourse.core.tolerances import SET_ROW
from recourse.multistage.effort import PathEffort, PolicyEffort
from recourse.multistage.model import StagedModel
from recourse.multistage.sets import PathSet
from recourse.multistage.tree import Tree, TreeProgram


@dataclass(frozen=True)
class _Law:
    """A distribution of paths, by its `mean` and its events. In each, one `parameter` has one value.

    `shifts` has a row for each event: the conditional mean less the mean.
    """

    mean: Floats
    parameter: Ints
    probability: Floats
    shifts: Sparse


def expectation_bound(
    model: StagedModel, weights: Floats, pattern: Sparse, effort: Effort, clock: Clock
) -> float:
    """A lower bound on alpha, from a distribution with about these mean weights of moves.

    A constraint is conditioned on a parameter if all its variables that know that one are in the `pattern`.
    """
    if (law := _law(model, weights, clock)) is None or not len(law.parameter):
        return -INF
    program = TreeProgram(model, Tree(model, [law.mean]), clock).program
    forms, columns, width = model.forms, model.columns, len(model.columns)
    event, form = _conditioned(model, law, pattern)
    row, variable, value = entries(forms.linear[form])
    knows = (model.levels[variable] > law.parameter[event[row]]) & (columns.lower < columns.upper)[variable]
    copies, copy = np.unique((event[row] * width + variable)[knows], return_inverse=True)
    program.add_columns(len(copies), columns.lower[copies % width], columns.upper[copies % width])
    variable[knows] = width + copy

    def given(rows: Ints, parameters: Ints) -> Floats:
        return law.mean[parameters] + (law.shifts[event[rows], parameters] if len(rows) else 0.0)

    by_plan, pair, factor = entries(forms.bilinear[form])
    matrix = assemble(
        np.append(row, by_plan),
        np.append(variable, forms.pair_variable[pair]),
        np.append(value, factor * given(by_plan, forms.pair_parameter[pair])),
        (len(form), program.width),
    )
    row, parameter, value = entries(forms.parametric[form])
    upper = -forms.constant[form] - scatter_sum(row, value * given(row, parameter), len(form))
    program.add_rows(matrix, np.where(model.equal[form], upper, -INF), upper)

    pairs, pair = np.unique(law.parameter[copies // width] * width + copies % width, return_inverse=True)
    total = assemble(
        pair, np.arange(len(copies)), law.probability[copies // width], (len(pairs), len(copies))
    )
    mean = assemble(np.arange(len(pairs)), pairs % width, -1.0, (len(pairs), width))
    program.add_rows(hstack_at((0, mean), (width, total)), 0.0, 0.0)
    if program.height > PathEffort.INTERIOR_ROWS and not program.is_mip:
        suggest_basis(program)
    bound = solve_safely(program, effort)[0].bound
    return bound if bound < INF else -INF  # Infeasibility is left to the paths, which can show its cause.


def _conditioned(model: StagedModel, law: _Law, pattern: Sparse) -> tuple[Ints, Ints]:
    """The pairs of an event and a constraint that is conditioned on it."""
    count, free = len(model.names), model.columns.lower < model.columns.upper
    linear = abs(model.forms.linear[:count]).sign()
    covered = linear @ pattern
    direct = assemble(*model.forms.dependence(np.ones(model.depth)), 1.0, (len(model.forms), model.depth))
    form, parameter, _ = entries(covered + direct[:count])
    pair, variable, _ = entries(linear[form])
    knowing = np.bincount(pair, (model.levels[variable] > parameter[pair]) & free[variable], len(form))
    kept = knowing == (covered[form, parameter] if len(form) else 0)
    return entries(assemble(parameter[kept], form[kept], 1.0, (model.depth, count))[law.parameter])[:2]


def _law(model: StagedModel, weights: Floats, clock: Clock) -> _Law | None:
    """A row that spans stages gives each of them what the mean takes of it there."""
    paths, starts = model.path_set, model.stage_starts
    weights = np.maximum(weights, 0.0) * (paths.polytope.levels != 0)
    weights /= np.maximum(1.0, weights.sum(axis=0))
    used = times(paths.polytope.rows, weights.ravel())
    over = (used > paths.limits) & (paths.limits > 0)
    weights[:, paths.bound] *= (paths.limits[over] / used[over]).min(initial=1.0)
    row, move, usage = entries(paths.polytope.rows)
    stage = np.searchsorted(starts, move % model.depth, side="right") - 1
    shape = len(paths.limits), len(starts) - 1
    shares = assemble(row, stage, usage * weights.ravel()[move], shape).toarray()
    if (shares.sum(axis=1) > paths.limits + SET_ROW).any():
        return None
    touched = assemble(row, stage, 1.0, shape).toarray() > 0
    shares += touched * ((paths.limits - shares.sum(axis=1)) / np.maximum(1, touched.sum(axis=1)))[:, None]

    mean, parameters, probabilities = np.zeros(model.depth), [], []
    shifts = [assemble([], [], [], (0, model.depth))]
    for t, (start, end) in enumerate(pairwise(starts.tolist())):
        rows = np.flatnonzero(touched[:, t])
        points, chances = _mixture(
            paths.part(start, end, rows, shares[rows, t]), weights[:, start:end], clock
        )
        mean[start:end] = chances @ points
        events = [(k, points[:, k] == value) for k in range(end - start) for value in np.unique(points[:, k])]
        if events := [(k, event) for k, event in events if not event.all()]:
            masses = np.array([chances * event for _, event in events])
            parameters += [start + k for k, _ in events]
            probabilities += masses.sum(axis=1).tolist()
            shift = as_sparse(masses @ points / masses.sum(axis=1)[:, None] - mean[start:end])
            shifts.append(hstack_at((start, shift), (model.depth, assemble([], [], [], (len(events), 0)))))
    return _Law(mean, np.array(parameters, dtype=np.intp), np.array(probabilities), vstack(*shifts))


def _mixture(part: PathSet, wanted: Floats, clock: Clock) -> tuple[Floats, Floats]:
    """Vertices and their probabilities, with a mean near the wanted weights: Frank-Wolfe, fully corrected."""
    vertices, residual, chances = np.zeros((0, *wanted.shape)), wanted - 0.5 * ~part.bound, np.ones(1)
    for _ in range(min(2 * wanted.size + 2, PathEffort.MOST_OUTCOMES)):
        clock.check()
        vertices = np.concatenate([vertices, part.best_weights(residual[None], np.zeros(0))])
        # The nearest point of their hull, after scaling, solves a least-squares problem in weights >= 0.
        system = np.vstack([(vertices - wanted).reshape(len(vertices), -1).T, np.ones(len(vertices))])
        chances = scipy.optimize.nnls(
            system, np.append(np.zeros(wanted.size), 1.0), maxiter=50 * len(vertices)
        )[0]
        kept = chances > PolicyEffort.CRITICAL * chances.max()
        vertices, chances = vertices[kept], chances[kept] / chances[kept].sum()
        residual = wanted - np.tensordot(chances, vertices, 1)
        if np.abs(residual).max() < 10 * PolicyEffort.CRITICAL:
            break
    return part.snapped(part.base + (vertices * part.polytope.levels).sum(axis=1)), chances
