"""Ever richer affine rules for one model, from a local one towards the full one."""

from functools import partial

import numpy as np

from recourse.backends.base import Effort
from recourse.core.bounds import closed_share, exceeds
from recourse.core.clock import Clock
from recourse.core.effort import RuleEffort
from recourse.core.log import log
from recourse.core.sparse import INF, Floats, Sparse, diagonal, selection_matrix, times, transpose
from recourse.decision_rules.affine import Rule
from recourse.decision_rules.lp import RuleProgram
from recourse.decision_rules.patterns import Neighbourhoods
from recourse.decision_rules.pricing import completing_pattern, priced_pattern
from recourse.decision_rules.race import InteriorRace
from recourse.decision_rules.socp import ConicRuleProgram, ellipsoid_effects
from recourse.model.two_stage import TwoStageModel
from recourse.presolve.fixing import harmful_part
from recourse.uncertainty.ellipsoid import Ellipsoid
from recourse.uncertainty.polytope import Polytope


class RuleRefinement:
    """A sequence of rules. Each step's pattern holds what the last rule used, so its rule is no worse.

    A pattern grows by pricing or by doubling each move's neighbourhood, whichever has of late closed more of
    the gap per second. `values` holds the best worst objective after each step. The refinement `is_spent` at
    the full rule, or where the next step would not end in time.
    """

    def __init__(self, model: TwoStageModel, clock: Clock, start: "RuleRefinement | None" = None) -> None:
        """The first pattern has what the `start`, made for other values of the held variables, has used."""
        self.model, self._clock, uncertainty = model, clock, model.uncertainty
        if isinstance(uncertainty, Ellipsoid):
            self._set: Ellipsoid | Polytope = uncertainty
            effects = ellipsoid_effects(uncertainty)
            self._moves = diagonal(np.ones(effects.shape[1]))
        else:
            assert isinstance(uncertainty, Polytope)
            self._set = harmful_part(model, uncertainty)
            effects = self._set.effects
            self._moves = selection_matrix(self._set.moves, self._set.levels.size)
        self._effects = effects
        self._near = Neighbourhoods(model, effects, clock)
        self._pattern = (
            self._near.everything()
            if self._near.full_size <= RuleEffort.FULL_AT_ONCE
            else self._near.adjacent()
        )
        self._count, self._times_priced = 2, np.zeros(effects.shape[1])
        self._solved: RuleProgram | None = None
        self._conic: ConicRuleProgram | None = None
        self._race: InteriorRace = start._race if start else InteriorRace()
        self._seconds = 0.0  # For the last LP.
        self._pricing_seconds = self._widening_seconds = 0.0  # For the last step of each kind.
        self._priced_for = 0.0  # Seconds since the last widening.
        # The share of the gap that each way of growing is expected to close.
        self._by_pricing, self._by_widening = 1.0, RuleEffort.FIRST_WIDENING
        self.values: list[float] = []
        self.is_spent = False
        if start:
            used = start._solved.used_pattern if start._solved else start._pattern
            free = diagonal(np.where(model.second.lower < model.second.upper, 1.0, 0.0))
            self._pattern = (self._pattern + free @ used @ start._moves @ transpose(self._moves)).sign()
            self._count = start._count

    @property
    def value(self) -> float:
        """The worst objective of the best rule so far."""
        return self.values[-1] if self.values else INF

    def refine(self, lower: float) -> Rule | None:
        """The next step's rule, if it has one. Progress is measured against the gap to the bound `lower`."""
        started = self._clock.busy()
        before, old, pricing = self.value, self._pattern, self._pricing_goes_next()
        pattern = self._priced() if pricing else self._grown() if self.values else old
        expected = self._seconds * (pattern.nnz / max(1, old.nnz)) ** RuleEffort.GROWTH
        if self.values and (pattern.nnz > RuleEffort.MOST_COEFFICIENTS or expected > self._clock.remaining()):
            self._by_widening = 0.0  # Where the neighbourhoods have become too large, pricing may go on.
            self.is_spent = pricing or not self._pricing_goes_next()
            return None
        rule = None
        if not pricing or (pattern > old).nnz:
            self._pattern, rule = pattern, self._solve(pattern, expected)
        self.values.append(min(before, self.model.certain_cost(rule.x) + rule.alpha if rule else INF))
        closed = closed_share(before, self.value, lower) if exceeds(before, self.value) else 0.0
        size, objective = self._pattern.nnz, self.value * self.model.unit
        log.debug(
            "A rule of %d coefficients achieves %g, by an LP of %.2f s.", size, objective, self._seconds
        )
        if pricing:
            self._by_pricing, self._pricing_seconds = closed, self._clock.busy() - started
            self._priced_for += self._pricing_seconds
        else:
            self._widening_seconds, self._priced_for = self._seconds, 0.0
            if before < INF:
                # New neighbours change the duals, so pricing may pay again.
                self._by_widening = (self._by_widening + closed) / 2
                self._by_pricing = max(self._by_pricing, RuleEffort.WORTH_PRICING)
        self.is_spent = self.is_full
        return rule

    def _pricing_goes_next(self) -> bool:
        """Whether pricing promises more of the gap per second than doubling the neighbourhoods does."""
        if self._solved is None or self._by_pricing < RuleEffort.WORTH_PRICING / 10:
            return False
        pricing_seconds = self._pricing_seconds or self._seconds
        widening_seconds = max(self._seconds, self._widening_seconds) * 2**RuleEffort.GROWTH
        is_faster = self._by_pricing * widening_seconds >= self._by_widening * pricing_seconds
        # Widening often gains nothing until it reaches what absorbs a move, so it gets its half of the time.
        is_widenings_turn = self._priced_for > widening_seconds or self._full_is_near()
        return is_faster and (self._by_widening == 0 or not is_widenings_turn)

    def search_integers(self, effort: Effort, start: Floats | None, near: bool) -> tuple[Rule | None, bool]:
        """The best rule with whole integers that a search of this pattern finds, and whether it ended.

        `refine` relaxes the integers. A `near` search only rounds its values up or down.
        """
        if isinstance(self._set, Ellipsoid):
            return self._conic.solve_integer(effort) if self._conic else (None, True)
        solved = self._solved if near else None
        program = self._program(self._set, solved.used_pattern if solved else self._pattern, self._clock)
        return program.solve_integer(effort, start, solved.solution if solved else None)

    def _program(self, polytope: Polytope, pattern: Sparse, clock: Clock) -> RuleProgram:
        return RuleProgram(self.model, polytope, pattern, pattern.nnz < self._near.full_size, clock)

    def critical_points(self) -> list[Floats]:
        """The vertices at which the requirements with the greatest duals bind. They tend to hurt plans."""
        if self._solved is None:
            return []
        weights, polytope = self._solved.critical_weights, self._solved.polytope
        rows = np.argsort(-weights.sum(axis=1))[: RuleEffort.CRITICAL_POINTS]
        direction = np.array([polytope.levels * 0.0 for _ in rows])
        direction.reshape(len(rows), -1)[:, polytope.moves] = weights[rows].toarray()
        return [polytope.point(best) for best in polytope.best_weights(direction)]

    @property
    def relaxed_plan(self) -> Floats | None:
        """The plan of the last rule, if its LP was too slow for a MIP on top of it to end soon."""
        is_slow = self._solved is not None and self._seconds > RuleEffort.ROUND_PLAINLY_FROM_SECONDS
        return self._solved.solution[: len(self.model.first)] if self._solved and is_slow else None

    @property
    def is_full(self) -> bool:
        """Whether the pattern is that of the full rule."""
        return self._pattern.nnz >= self._near.full_size

    def _full_is_near(self) -> bool:
        ratio = self._near.full_size / max(1, self._pattern.nnz)
        return ratio <= 2 or self._seconds * ratio**RuleEffort.GROWTH < RuleEffort.QUICK_SECONDS

    def _grown(self) -> Sparse:
        """A wider pattern; or, if the first had no rule, one that reaches what absorbs each move."""
        if self.values == [INF]:
            missing = completing_pattern(self.model, self._effects, self._clock) > self._pattern
            if missing.nnz:
                return (self._pattern + missing).sign()
        return self._widened()

    def _widened(self) -> Sparse:
        pattern = old = self._pattern
        while pattern.nnz < min(1.5 * old.nnz + 1, self._near.full_size):
            self._count *= 2
            if self._count >= 2 * len(self.model.second):
                return self._near.everything()
            pattern = (old + self._near.nearest(self._count)).sign()
        return pattern

    def _priced(self) -> Sparse:
        """The last pattern, at most doubled by the responses that save most per coefficient.

        The moves that carry most dual weight, and have been priced least, are priced first.
        """
        assert self._solved is not None
        weights = self._solved.critical_weights
        weight = times(transpose(weights), np.ones(weights.shape[0]))
        moves = np.argsort(-weight / 4**self._times_priced)
        added, savings = priced_pattern(
            self._solved, moves, max(RuleEffort.PRICING_SECONDS, self._seconds), self._clock
        )
        # Unused coefficients keep the duals informative, so they stay for as long as the LP is quick.
        old = self._solved.used_pattern if self._seconds > RuleEffort.PRUNE_FROM_SECONDS else self._pattern
        priced = moves[: len(savings)]
        self._times_priced[priced] += 1
        sizes: Floats = (added - added.multiply(old)).sum(axis=0)[priced]
        order = np.argsort(-savings / np.maximum(sizes, 1))
        fits = np.cumsum(sizes[order]) <= max(RuleEffort.LEAST_GROWTH, old.nnz)
        saves = savings[order] > RuleEffort.LEAST_SAVING * savings.max()
        chosen = np.zeros(added.shape[1])
        chosen[priced[order[fits & saves]]] = 1
        return (old + added @ diagonal(chosen)).sign()

    def _solve(self, pattern: Sparse, expected: float) -> Rule | None:
        started = self._clock.busy()
        if isinstance(self._set, Ellipsoid):
            conic = ConicRuleProgram(self.model, self._set, pattern, self._clock)
            rule = conic.solve()
            self._conic = conic if rule else self._conic
            self._seconds = self._clock.busy() - started
            return rule
        build = partial(self._program, self._set, pattern)
        rough_height = 4 * pattern.nnz + len(self.model.linking)
        is_small = rough_height < RuleEffort.INTERIOR_FROM_ROWS
        head_start = max(RuleEffort.HEAD_START, RuleEffort.OVERRUN * expected)
        solved = None if is_small else self._race.solve(build, head_start, self._clock)
        if solved is None and (is_small or self.value < INF):  # If the last pattern had a rule, so has this.
            program = build(self._clock)
            solved = (program, rule) if (rule := program.solve("simplex")) else None
        self._seconds = self._clock.busy() - started
        self._solved, rule = solved or (None, None)
        return rule
