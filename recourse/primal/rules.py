"""U from decision rules: with the integers of the loop's plans, and with integers of their own."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from recourse.backends.base import Effort
from recourse.core.clock import Phase
from recourse.core.effort import PrimalEffort
from recourse.core.sparse import INF, Floats, Mask
from recourse.decision_rules.refinement import RuleRefinement
from recourse.presolve.fixing import fix_variables
from recourse.primal.context import PrimalContext
from recourse.primal.proofs import Proofs
from recourse.subproblem.switched_off import moderated


class FixedIntegerRules:
    """Refines rules with the `held` variables, among them all integers, fixed as in a plan.

    A new plan challenges the best so far, starting from its pattern. Challengers and champion take turns.
    """

    phase: Phase = "rules"

    def __init__(self, context: PrimalContext, held: Mask, proofs: Proofs | None) -> None:
        self._context, self._held, self._proofs = context, held, proofs
        self._champion: RuleRefinement | None = None
        self._challenger: RuleRefinement | None = None
        self._waiting: tuple[float, Floats, RuleRefinement | None] | None = None
        self._champions_turn = False
        self._floors: dict[bytes, float] = {}
        self._seen: set[bytes] = set()

    def nominate(self, x: Floats, estimate: float, floor: float, start: RuleRefinement | None = None) -> None:
        """Take note of a plan that costs at least `estimate`. Of those that wait, the best is kept.

        No plan with the same held values costs less than `floor`. `start` has a pattern that suits it.
        """
        waiting, key = self._waiting if self.is_wanted() else None, self._key(x)
        self._floors[key] = max(self._floors.get(key, -INF), estimate if self._held.all() else floor)
        is_hopeless = self._floors[key] == INF
        if key not in self._seen and not is_hopeless and (not waiting or estimate <= waiting[0]):
            self._waiting = estimate, x, start

    def _key(self, x: Floats) -> bytes:
        return (x[self._held] + 0.0).tobytes()

    def _floor(self, x: Floats) -> float:
        return max(self._context.bounds.lower, self._floors.get(self._key(x), -INF))

    def _may_improve(self, refinement: RuleRefinement | None) -> bool:
        if refinement is None or refinement.is_spent:
            return False
        return self._context.bounds.is_worth_proving(self._floor(refinement.model.first.lower))

    def is_wanted(self) -> bool:
        """Whether a plan waits that could close a fair part of the gap."""
        waiting = self._waiting
        return bool(waiting and self._context.bounds.is_worth_proving(self._floor(waiting[1])))

    def has_work(self) -> bool:
        """Whether such a plan waits, or the rule of such a plan can be refined further."""
        return self.is_wanted() or self._may_improve(self._challenger) or self._may_improve(self._champion)

    def step(self) -> float:
        """Refine one rule once."""
        context, champion, refinement = self._context, self._champion, self._next_refinement()
        if refinement is None:  # The loop has moved on since `has_work`.
            return 0.0
        before = champion.value if champion else INF
        rule = refinement.refine(self._floor(refinement.model.first.lower))
        if (
            rule
            and refinement.value < before
            and (worst := context.offer_rule(rule, refinement.critical_points()))
        ):
            self.nominate(rule.x, context.model.certain_cost(rule.x) + worst.value, -INF)
            if self._proofs:
                self._proofs.nominate(rule.x, worst)
        self._champions_turn = refinement is not champion
        if champion is None or refinement.value < before or before == INF:
            self._champion = refinement
            self._challenger = self._challenger if refinement is champion else None
        elif refinement is not champion:
            self._challenger = refinement if self._stays_in(refinement, champion) else None
        return context.closed_share(before, refinement.value)

    def _next_refinement(self) -> RuleRefinement | None:
        champion = self._champion if self._may_improve(self._champion) else None
        if champion and self._champions_turn and champion.value < INF:
            return champion
        if self._may_improve(self._challenger):
            return self._challenger
        if (waiting := self._waiting) and self.is_wanted():
            (_, x, start), self._waiting, context = waiting, None, self._context
            self._seen.add(self._key(x))
            return RuleRefinement(
                fix_variables(moderated(context.model, x, context.clock), self._held, x),
                context.clock,
                start or self._champion,
            )
        return champion

    def _stays_in(self, challenger: RuleRefinement, champion: RuleRefinement) -> bool:
        """Whether it is close behind, or has just come much closer, or there is nothing else to do."""
        if not self._may_improve(champion) and not self.is_wanted():
            return True
        behind = self._context.closed_share(challenger.value, champion.value)
        if len(challenger.values) == 1:
            return behind < PrimalEffort.CLOSE_BEHIND
        return self._context.closed_share(*challenger.values[-2:]) > behind


class _GaveWay(Exception):
    """A solve was given up for more urgent work."""


class FreeIntegerRules:
    """Chooses integers that suit a rule. It refines a rule with them relaxed, and rounds when that improves.

    Once the refinement is spent, or so far relaxed that it lies under L, it searches all integers, for twice
    as long each time.
    """

    phase: Phase = "rules"

    def __init__(self, context: PrimalContext, held_rules: FixedIntegerRules) -> None:
        self._context, self._held_rules, self._seconds = context, held_rules, PrimalEffort.MIP_SECONDS
        self._refinement: RuleRefinement | None = None
        self._patience = 2 * PrimalEffort.MIP_SECONDS
        self._rounded, self._is_searched, self._is_over = INF, False, False

    def has_work(self) -> bool:
        """Whether the search of all integers has not ended, and a gap is left."""
        return not self._is_over and self._context.bounds.is_worth_proving(self._context.bounds.lower)

    def step(self) -> float:
        """Refine the rule, or search the integers."""
        try:
            return self._work()
        except _GaveWay:
            self._patience *= 2
            return 0.0

    def _work(self) -> float:
        context, before = self._context, self._context.upper
        if self._refinement is None:
            nothing = np.zeros(len(context.model.first), dtype=np.bool_)
            self._refinement = RuleRefinement(
                fix_variables(context.model, nothing, np.zeros(len(nothing))), context.clock
            )
        refinement = self._refinement
        if context.closed_share(min(self._rounded, before), refinement.value) > PrimalEffort.WORTH_ROUNDING:
            self._search(refinement, near=True)
            self._rounded = refinement.value
        elif refinement.is_spent or (refinement.value <= context.bounds.lower and not self._is_searched):
            self._is_searched = self._search(refinement, near=False)
            self._is_over = self._is_searched and refinement.is_spent
        else:
            self._is_searched = False
            last = min(refinement.value, before)
            with self._giving_way():
                refinement.refine(context.bounds.lower)
            return (
                context.closed_share(last, refinement.value)
                if refinement.value > context.bounds.lower
                else 0.0
            )
        return context.closed_share(before, context.upper)

    def _search(self, refinement: RuleRefinement, near: bool) -> bool:
        context, bounds = self._context, self._context.bounds
        loose = PrimalEffort.WORTH_ROUNDING / 4 * (refinement.value - bounds.lower) if near else 0.0
        gap = max(bounds.tolerance(bounds.lower) / 4, loose)
        with self._giving_way():
            rule, ended = refinement.search_integers(Effort(gap, self._seconds), bounds.incumbent, near)
        improves = rule is not None and context.model.certain_cost(rule.x) + rule.alpha < context.upper
        if rule and improves:
            context.offer_rule(rule, [])
        if rule and (improves or rule.alpha == INF):
            self._held_rules.nominate(rule.x, -INF, -INF, refinement)
        self._seconds *= 1 if ended else 2
        return ended

    @contextmanager
    def _giving_way(self) -> Iterator[None]:
        """Give up a long solve once a plan, whose LP is quick, has waited. Each time it must wait longer."""
        clock = self._context.clock
        unwanted_at = clock.seconds()

        def watch() -> None:
            nonlocal unwanted_at
            if not self._held_rules.is_wanted():
                unwanted_at = clock.seconds()
            elif clock.seconds() - unwanted_at > self._patience:
                clock.interruption = _GaveWay()

        clock.heartbeat = watch
        try:
            yield
        finally:
            clock.heartbeat, clock.interruption = lambda: None, None
