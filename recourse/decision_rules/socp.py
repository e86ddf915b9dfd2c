"""Rules that are affine in (v+, v-), over an ellipsoid: one second-order cone program.

Over v+, v- >= 0 with the 2-norm of v+ + v- at most one, a form with slopes g+ and g- rises by at most the
2-norm of max(g+, g-, 0), by the Cauchy-Schwarz inequality. Where no linking row is uncertain, this program is
the exact robust counterpart.
"""

import numpy as np

from recourse.backends.clarabel import Block, minimise
from recourse.core.clock import Clock
from recourse.core.sparse import (
    INF,
    Floats,
    Sparse,
    assemble,
    diagonal,
    hstack_at,
    scatter_sum,
    selection_matrix,
    times,
)
from recourse.core.tolerances import CONE, FEASIBILITY, TIGHT_CONE
from recourse.decision_rules.affine import Rule, RuleTerms, rule_terms
from recourse.model.two_stage import TwoStageModel
from recourse.uncertainty.ellipsoid import Ellipsoid


def ellipsoid_effects(ellipsoid: Ellipsoid) -> Sparse:
    """What each axis adds to each parameter, forwards and then backwards."""
    return hstack_at((0, ellipsoid.axes), (ellipsoid.axes.shape[1], -ellipsoid.axes))


def best_ellipsoid_rule(
    model: TwoStageModel, ellipsoid: Ellipsoid, pattern: Sparse, clock: Clock
) -> Rule | None:
    """Minimise cost'x + alpha over a continuous plan. None if no rule was found that checks out."""
    size, x = ellipsoid.axes.shape[1], model.first
    held = x.lower == x.upper
    terms = rule_terms(model, ellipsoid_effects(ellipsoid), pattern, with_first_stage_rows=not held.all())
    fixed, free = np.flatnonzero(terms.equal[terms.form]), np.flatnonzero(~terms.equal[terms.form])
    # One column t per requirement and axis, sorted by requirement.
    peaks, peak = np.unique(terms.form[free] * size + terms.move[free] % size, return_inverse=True)
    uncertain, counts = np.unique(peaks // size, return_counts=True)
    certain = np.setdiff1d(np.flatnonzero(~terms.equal), uncertain)
    t, each_peak = terms.width, diagonal(np.ones(len(peaks)))
    heads = np.cumsum(counts + 1) - counts - 1
    height = len(peaks) + len(heads)
    at_heads = assemble(heads, uncertain, -1.0, (height, len(terms.constant)))
    tails = assemble(np.setdiff1d(np.arange(height), heads), np.arange(len(peaks)), 1.0, (height, len(peaks)))
    equal = np.flatnonzero(terms.equal)
    blocks = [
        Block("zero", terms.linear[equal], terms.constant[equal]),
        Block("zero", terms.slope_matrix[fixed], terms.slope_constant[fixed]),
        Block("nonnegative", -terms.linear[certain], -terms.constant[certain]),
        Block("nonnegative", hstack_at((t, each_peak))),
        Block(
            "nonnegative",
            hstack_at((0, -terms.slope_matrix[free]), (t, each_peak[peak])),
            -terms.slope_constant[free],
        ),
        Block(
            "second_order",
            hstack_at((0, at_heads @ terms.linear), (t, tails)),
            np.asarray(at_heads @ terms.constant),
            (counts + 1).tolist(),
        ),
    ]
    floors, caps = np.flatnonzero((x.lower > -INF) & ~held), np.flatnonzero((x.upper < INF) & ~held)
    blocks.append(Block("nonnegative", selection_matrix(floors, len(x)), -x.lower[floors]))
    blocks.append(Block("nonnegative", selection_matrix(caps, len(x), -1.0), x.upper[caps]))
    blocks.append(Block("zero", selection_matrix(np.flatnonzero(held), len(x)), -x.lower[held]))
    cost = np.concatenate([model.cost, [1.0], np.zeros(t + len(peaks) - len(x) - 1)])
    for tolerance in (TIGHT_CONE, CONE):
        solution = minimise(cost, blocks, clock, tolerance)
        v = solution.x[:t]
        excess = _excess(terms, v, size)
        if solution.status in ("optimal", "inaccurate") and (excess[1:] <= FEASIBILITY).all():
            is_exact = solution.status == "optimal" and not model.has_uncertain_recourse
            lower = model.offset + min(solution.dual_objective, solution.objective) if is_exact else -INF
            return Rule(x.tidy(v[: len(x)]), float(v[len(x)] + excess[0]), lower)
    return None


def _excess(terms: RuleTerms, v: Floats, axes: int) -> Floats:
    """By how much the rule v misses each requirement at its worst point. The first is alpha's."""
    direction = terms.slope_constant + times(terms.slope_matrix, v)
    keys, slot = np.unique(terms.form * axes + terms.move % axes, return_inverse=True)
    peaks = np.zeros(len(keys))
    np.maximum.at(peaks, slot, np.where(terms.equal[terms.form], np.abs(direction), direction))
    centre = terms.constant + times(terms.linear, v[: terms.linear.shape[1]])
    return np.where(terms.equal, np.abs(centre), centre) + np.sqrt(
        scatter_sum(keys // axes, peaks**2, len(centre))
    )
