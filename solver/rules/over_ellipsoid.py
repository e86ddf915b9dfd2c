"""Rules that are affine in (v+, v-), over an ellipsoid: one second-order cone program.

Over v+, v- >= 0 with the 2-norm of v+ + v- at most one, the greatest total gain is the 2-norm of
max(gain+, gain-, 0). Where no linking row is uncertain, this program is the exact robust counterpart.
"""

import numpy as np

from solver.arrays import INF, Floats, assemble, diagonal, pick, side_by_side
from solver.cones import Block, ConeSolution, minimise
from solver.control import Clock
from solver.model import Model
from solver.rules.terms import rule_terms
from solver.sets.ellipsoid import Ellipsoid


def solve_rules(model: Model, ellipsoid: Ellipsoid, clock: Clock, plan: Floats | None = None) -> ConeSolution:
    """Minimise cost'x + alpha, over all x or for one plan. The solution starts with x and alpha."""
    size, x = ellipsoid.axes.shape[1], model.first
    effects = side_by_side((0, ellipsoid.axes), (size, -ellipsoid.axes))
    terms = rule_terms(model, effects, static_rows=plan is None)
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
        Block("zero", terms.gain_matrix[fixed], terms.gain_constant[fixed]),
        Block("nonnegative", -terms.linear[certain], -terms.constant[certain]),
        Block("nonnegative", side_by_side((t, each_peak))),
        Block(
            "nonnegative",
            side_by_side((0, -terms.gain_matrix[free]), (t, each_peak[peak])),
            -terms.gain_constant[free],
        ),
        Block(
            "second_order",
            side_by_side((0, at_heads @ terms.linear), (t, tails)),
            np.asarray(at_heads @ terms.constant),
            (counts + 1).tolist(),
        ),
    ]
    if plan is None:
        floors, caps = np.flatnonzero(x.lower > -INF), np.flatnonzero(x.upper < INF)
        blocks.append(Block("nonnegative", pick(floors, len(x)), -x.lower[floors]))
        blocks.append(Block("nonnegative", pick(caps, len(x), -1.0), x.upper[caps]))
    else:
        blocks.append(Block("zero", diagonal(np.ones(len(x))), -plan))
    cost = np.concatenate([model.cost, [1.0], np.zeros(t + len(peaks) - len(x) - 1)])
    solution = minimise(cost, blocks, clock, tolerance=1e-10)
    return minimise(cost, blocks, clock) if solution.status == "inaccurate" else solution
