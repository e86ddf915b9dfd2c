"""Rules that are affine in (v+, v-), over an ellipsoid: one second-order cone program.

Over v+, v- >= 0 with the 2-norm of v+ + v- at most one, a form with slopes g+ and g- rises by at most the
2-norm of max(g+, g-, 0), by the Cauchy-Schwarz inequality. Where no linking row is uncertain, this program is
the exact robust counterpart. Cuts A v <= b enter by duality: for any multipliers m >= 0, a form g'v is at
most b'm + (g - A'm)'v, and the best ones attain its maximum.
"""

from dataclasses import replace

import numpy as np

from recourse.backends.base import Effort
from recourse.backends.clarabel import Block, minimise
from recourse.backends.registry import new_program
from recourse.backends.safe_mip import solve_safely
from recourse.core.clock import Clock
from recourse.core.sparse import (
    INF,
    Floats,
    Sparse,
    assemble,
    diagonal,
    entries,
    hstack_at,
    scatter_sum,
    selection_matrix,
    times,
    transpose,
)
from recourse.core.tolerances import CONE, FEASIBILITY, TIGHT_CONE
from recourse.decision_rules.affine import Rule, RuleTerms, rule_terms
from recourse.model.two_stage import Columns, TwoStageModel
from recourse.uncertainty.ellipsoid import Ellipsoid


def ellipsoid_effects(ellipsoid: Ellipsoid) -> Sparse:
    """What each axis adds to each parameter, forwards and then backwards."""
    return hstack_at((0, ellipsoid.axes), (ellipsoid.axes.shape[1], -ellipsoid.axes))


class ConicRuleProgram:
    """Minimises cost'x + alpha, where alpha is the worst cost of a rule with this pattern."""

    def __init__(self, model: TwoStageModel, ellipsoid: Ellipsoid, pattern: Sparse, clock: Clock) -> None:
        self._model, self._axes, self._clock = model, ellipsoid.axes.shape[1], clock
        is_open = bool((model.first.lower < model.first.upper).any())
        terms = rule_terms(model, ellipsoid_effects(ellipsoid), pattern, with_first_stage_rows=is_open)
        self._first_multiplier, self._is_cut = terms.width, len(ellipsoid.rooms) > 0
        self._terms, self._rooms = _with_multipliers(terms, ellipsoid)
        self._solution = np.zeros(0)

    def solve(self) -> Rule | None:
        """The best rule with any integers relaxed; None if none was found that checks out."""
        model, (blocks, width) = self._model, _cones(self._terms, self._rooms, self._axes, self._model.first)
        multipliers = np.arange(self._first_multiplier, self._terms.width)
        blocks.append(Block("nonnegative", selection_matrix(multipliers, width)))
        cost = np.concatenate([model.cost, [1.0], np.zeros(width - len(model.first) - 1)])
        for tolerance in (TIGHT_CONE, CONE):
            solution = minimise(cost, blocks, self._clock, tolerance)
            if solution.status == "infeasible":
                return None
            self._solution = solution.x[: self._terms.width]
            self._solution[multipliers] = np.maximum(self._solution[multipliers], 0.0)
            if solution.status != "unbounded" and (rule := self._checked(self._solution)):
                # On a cut ellipsoid, an equality may hold without holding term by term.
                is_strict = self._is_cut and self._terms.equal[self._terms.form].any()
                is_exact = solution.status == "optimal" and not model.has_uncertain_recourse and not is_strict
                lower = model.offset + min(solution.dual_objective, solution.objective)
                return replace(rule, lower=lower) if is_exact else rule
        return None

    def solve_integer(self, effort: Effort) -> tuple[Rule | None, bool]:
        """A rule with whole integers and the slopes of the last one, and whether the search for it ended.

        With its slopes frozen, a requirement rises over the ellipsoid by a constant. What is left, the plan
        and the rule's intercept, is a linear MIP of the size of one scenario. If no integers suit these
        slopes, the MIP may give up room for the rises at a price. Its plan is then only a proposal, with an
        infinite alpha.
        """
        model, terms, program = self._model, self._terms, new_program(self._clock, "seek_solutions")
        x, width = model.first, terms.linear.shape[1]
        program.track_coefficients(model.recourse_cost)
        program.add_columns(len(x), x.lower, x.upper, model.cost, x.integer)
        program.add_columns(width - len(x), -INF, INF, np.arange(width - len(x)) == 0)
        rise = np.where(terms.equal, 0.0, self._rise(self._solution))
        limits, spared = -terms.constant - rise, width + np.arange(len(rise))
        program.add_columns(len(rise), 0.0, 0.0, np.abs(model.recourse_cost).max(initial=1.0))
        rows = hstack_at((0, terms.linear), (width, diagonal(-np.ones(len(rise)))))
        program.add_rows(rows, np.where(terms.equal, limits, -INF), limits)
        solution, values = solve_safely(program, effort)
        if solution.outcome == "infeasible":
            program.set_column_bounds(spared, 0 * rise, rise)
            solution, values = solve_safely(program, effort)
        if not len(values):
            return None, solution.outcome != "stopped"
        rule = self._checked(np.append(values[:width], self._solution[width:]))
        return Rule(x.tidy(values[: len(x)]), rule.alpha if rule else INF), solution.outcome != "stopped"

    def _checked(self, v: Floats) -> Rule | None:
        """Whatever the solver reported, the rule v counts only if it meets each requirement everywhere."""
        terms, x = self._terms, self._model.first
        centre = terms.constant + times(terms.linear, v[: terms.linear.shape[1]])
        excess = np.where(terms.equal, np.abs(centre), centre) + self._rise(v)
        if not (excess[1:] <= FEASIBILITY).all():  # The first requirement is alpha's.
            return None
        return Rule(np.clip(v[: len(x)], x.lower, x.upper), float(v[len(x)] + excess[0]))

    def _rise(self, v: Floats) -> Floats:
        """The most that a point of the ellipsoid adds to each requirement, under the rule v."""
        terms, axes = self._terms, self._axes
        slope = terms.slope_constant + times(terms.slope_matrix, v)
        keys, slot = np.unique(terms.form * axes + terms.move % axes, return_inverse=True)
        peaks = np.zeros(len(keys))
        np.maximum.at(peaks, slot, np.where(terms.equal[terms.form], np.abs(slope), slope))
        return np.sqrt(scatter_sum(keys // axes, peaks**2, len(terms.constant))) + times(self._rooms, v)


def _with_multipliers(terms: RuleTerms, ellipsoid: Ellipsoid) -> tuple[RuleTerms, Sparse]:
    """The terms with a column m for each cut and uncertain inequality, and each requirement's b'm."""
    height, count, moves = len(terms.constant), len(ellipsoid.rooms), 2 * ellipsoid.axes.shape[1]
    if not count:
        return terms, assemble([], [], [], (height, terms.width))
    forms = np.unique(terms.form[~terms.equal[terms.form]])
    owner, cut = np.repeat(forms, count), np.tile(np.arange(count), len(forms))
    column, move, value = entries(hstack_at((0, -ellipsoid.normals), (moves // 2, ellipsoid.normals))[cut])
    keys = np.append(terms.form * moves + terms.move, owner[column] * moves + move)
    pairs, slot = np.unique(keys, return_inverse=True)
    old = transpose(selection_matrix(slot[: len(terms.form)], len(pairs)))
    priced = assemble(slot[len(terms.form) :], column, value, (len(pairs), len(cut)))
    wider = replace(
        terms,
        form=pairs // moves,
        move=pairs % moves,
        slope_constant=times(old, terms.slope_constant),
        slope_matrix=hstack_at((0, old @ terms.slope_matrix), (terms.width, priced)),
    )
    return wider, assemble(
        owner, terms.width + np.arange(len(cut)), ellipsoid.rooms[cut], (height, wider.width)
    )


def _cones(terms: RuleTerms, rooms: Sparse, size: int, x: Columns) -> tuple[list[Block], int]:
    """The requirements over `size` axes and the bounds on x, and the number of columns that they take."""
    held = x.lower == x.upper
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
            hstack_at((0, at_heads @ terms.linear), (0, at_heads @ rooms), (t, tails)),
            np.asarray(at_heads @ terms.constant),
            (counts + 1).tolist(),
        ),
    ]
    floors, caps = np.flatnonzero((x.lower > -INF) & ~held), np.flatnonzero((x.upper < INF) & ~held)
    blocks.append(Block("nonnegative", selection_matrix(floors, len(x)), -x.lower[floors]))
    blocks.append(Block("nonnegative", selection_matrix(caps, len(x), -1.0), x.upper[caps]))
    blocks.append(Block("zero", selection_matrix(np.flatnonzero(held), len(x)), -x.lower[held]))
    return blocks, t + len(peaks)
