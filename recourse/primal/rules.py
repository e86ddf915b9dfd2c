"""U from decision rules: with the integers of the loop's plans, and with integers of their own."""

import numpy as np

from recourse.backends.base import Effort
from recourse.core.clock import Phase
from recourse.core.effort import PrimalEffort
from recourse.core.sparse import INF, Floats, Mask
from recourse.decision_rules.refinement import RuleRefinement
from recourse.presolve.fixing import fix_variables
from recourse.primal.context import PrimalContext, Workspace
from recourse.primal.proofs import Proofs
from recourse.subproblem.switched_off import moderated


def _with_held(workspace: Workspace, held: Mask, x: Floats, start: RuleRefinement | None) -> RuleRefinement:
    """Rules for the plans that agree with x in the held variables."""
    model = fix_variables(moderated(workspace.model, x, workspace.clock), held, x)
    return RuleRefinement(model, workspace.clock, start)


class FixedIntegerRules:
    """Refines rules with the `held` variables, among them all integers, fixed as in a plan.

    A new plan challenges the best so far, starting from its pattern. Challengers and champion take turns.
    """

    phase: Phase = "rules"

    def __init__(self, context: PrimalContext, held: Mask, proofs: Proofs | None) -> None:
        self._context, self._held, self._proofs = context, held, proofs
        self.workspace = context.new_workspace()
        self._champion: RuleRefinement | None = None
        self._challenger: RuleRefinement | None = None
        self._promise = INF  # The least that the step under way can achieve.
        self._started = INF  # The estimate of the plan whose first rule is under way.
        self._excess = 0.0  # Of the last plan's first rule over that plan's estimate.
        self._waiting: tuple[float, Floats, RuleRefinement | None] | None = None
        self._champions_turn = False
        self._floors: dict[bytes, float] = {}
        self._seen: set[bytes] = set()

    def nominate(self, x: Floats, estimate: float, floor: float, start: RuleRefinement | None = None) -> None:
        """Take note of a plan that costs at least `estimate`. Of those that wait, the best is kept.

        No plan with the same held values costs less than `floor`. `start` has a pattern that suits it.
        """
        waiting, key = self._waiting if self._is_wanted() else None, self._key(x)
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

    def _is_wanted(self) -> bool:
        """Whether a plan waits that could close a fair part of the gap."""
        waiting = self._waiting
        return bool(waiting and self._context.bounds.is_worth_proving(self._floor(waiting[1])))

    def has_work(self) -> bool:
        """Whether such a plan waits, or the rule of such a plan can be refined further."""
        goes_on = self.workspace.coroutine.has_work and self._context.bounds.is_worth_proving(self._promise)
        return goes_on or self._is_wanted() or any(map(self._may_improve, (self._challenger, self._champion)))

    def _is_promising(self, estimate: float) -> bool:
        expected = estimate + self._excess
        return abs(expected) < INF and self._context.bounds.is_worth_proving(expected)

    @property
    def _promising_plan_waits(self) -> bool:
        waiting = self._waiting
        return bool(waiting and self._is_wanted() and self._is_promising(waiting[0]))

    @property
    def is_on_course(self) -> bool:
        """Whether a new plan's first rule will lower U, if it is as near to its plan as the last was."""
        return self._promising_plan_waits or self._is_promising(self._started)

    @property
    def is_on_first_rule(self) -> bool:
        """Whether it has work, and has yet to end a step."""
        return self._champion is None and self.has_work()

    def step(self) -> float:
        """Refine one rule once."""
        self._promise = -INF
        context, champion, refinement = self._context, self._champion, self._next_refinement()
        if refinement is None:  # The loop has moved on since `has_work`.
            return 0.0
        self._promise, before = self._floor(refinement.model.first.lower), champion.value if champion else INF
        rule = refinement.refine(self._promise)
        if abs(self._started) < INF:
            self._excess = max(0.0, refinement.value - self._started)
        self._started = INF
        if (
            rule
            and refinement.value < before
            and (worst := context.offer_rule(rule, refinement.critical_points(), self.workspace))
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
        # A rule that is still far above U has to come a long way before it counts.
        relevance = 1 - context.closed_share(refinement.value, context.upper)
        return relevance * context.closed_share(before, refinement.value)

    def _next_refinement(self) -> RuleRefinement | None:
        champion = self._champion if self._may_improve(self._champion) else None
        if not self._promising_plan_waits:
            if champion and self._champions_turn and champion.value < INF:
                return champion
            if self._may_improve(self._challenger):
                return self._challenger
        if (waiting := self._waiting) and self._is_wanted():
            (self._started, x, start), self._waiting = waiting, None
            self._seen.add(self._key(x))
            return _with_held(self.workspace, self._held, x, start or self._champion)
        return champion

    def _stays_in(self, challenger: RuleRefinement, champion: RuleRefinement) -> bool:
        """Whether it is close behind, or has just come much closer, or there is nothing else to do."""
        if not self._may_improve(champion) and not self._is_wanted():
            return True
        behind = self._context.closed_share(challenger.value, champion.value)
        if len(challenger.values) == 1:
            return behind < PrimalEffort.CLOSE_BEHIND
        return self._context.closed_share(*challenger.values[-2:]) > behind


class FreeIntegerRules:
    """Chooses integers that suit a rule. It refines a rule with them relaxed, and rounds when that improves.

    Once the refinement is spent, or so far relaxed that it lies under L, it searches all integers, for twice
    as long each time.
    """

    phase: Phase = "rules"

    def __init__(self, context: PrimalContext, held_rules: FixedIntegerRules) -> None:
        self._context, self._held_rules, self._seconds = context, held_rules, PrimalEffort.MIP_SECONDS
        self._refinement: RuleRefinement | None = None
        self.workspace = context.new_workspace()
        self._rounded, self._is_searched, self._is_over = INF, False, False
        self._refines_first = False  # A rounding was cut short, and is tried again for longer.

    def has_work(self) -> bool:
        """Whether the search of all integers has not ended, and a gap is left."""
        bounds = self._context.bounds
        if self._context.upper == INF and self._held_rules.is_on_first_rule:  # That gives a first U sooner.
            return False
        return not self._is_over and bounds.is_worth_proving(bounds.lower)

    @property
    def _rounding_is_due(self) -> bool:
        context, value = self._context, self._refinement.value if self._refinement else INF
        return context.closed_share(min(self._rounded, context.upper), value) > PrimalEffort.WORTH_ROUNDING

    @property
    def prospect(self) -> float:
        """About what the rounding that is due should achieve; infinite if none is, or if they do not end."""
        value = self._refinement.value if self._refinement and self._rounding_is_due else INF
        is_credible = value > self._context.bounds.lower and self._seconds <= 2 * PrimalEffort.MIP_SECONDS
        return value if is_credible else INF

    @property
    def is_on_course(self) -> bool:
        """Whether it has a `prospect`."""
        return self.prospect < INF

    def step(self) -> float:
        """Refine the rule, or search the integers."""
        context, before = self._context, self._context.upper
        if self._refinement is None:
            nothing = np.zeros(len(context.model.first), dtype=np.bool_)
            self._refinement = RuleRefinement(
                fix_variables(self.workspace.model, nothing, np.zeros(len(nothing))), self.workspace.clock
            )
        refinement = self._refinement
        if self._rounding_is_due and not self._refines_first:
            has_ended = self._round(refinement) or self._search(refinement, near=True)
            self._rounded = refinement.value if has_ended else self._rounded
            self._refines_first = not has_ended
            return context.closed_share(before, context.upper)
        self._refines_first = False
        if refinement.is_spent or (refinement.value <= context.bounds.lower and not self._is_searched):
            self._is_searched = self._search(refinement, near=False)
            self._is_over = self._is_searched and refinement.is_spent
        else:
            self._is_searched = False
            last = min(refinement.value, before)
            refinement.refine(context.bounds.lower)
            return (
                context.closed_share(last, refinement.value)
                if refinement.value > context.bounds.lower
                else 0.0
            )
        return context.closed_share(before, context.upper)

    def _round(self, refinement: RuleRefinement) -> bool:
        """Solve again with the nearest integers. False if that loses half of the gain, or of the gap left."""
        if (relaxed := refinement.relaxed_plan) is None:
            return False
        context, model, before = self._context, self.workspace.model, self._context.upper
        x = model.first.tidy(relaxed)
        rounded = _with_held(self.workspace, model.first.integer, x, refinement)
        if (rule := rounded.refine(context.bounds.lower)) and rounded.value < before:
            context.offer_rule(rule, rounded.critical_points(), self.workspace)
        promised = min(before - refinement.value, refinement.value - context.bounds.lower)
        return rounded.value - refinement.value < promised / 2

    def _search(self, refinement: RuleRefinement, near: bool) -> bool:
        context, bounds = self._context, self._context.bounds
        loose = PrimalEffort.WORTH_ROUNDING / 4 * (refinement.value - bounds.lower) if near else 0.0
        gap = max(bounds.tolerance(bounds.lower) / 4, loose)
        rule, ended = refinement.search_integers(Effort(gap, self._seconds), bounds.incumbent, near)
        improves = rule is not None and context.model.certain_cost(rule.x) + rule.alpha < context.upper
        if rule and improves:
            context.offer_rule(rule, [], self.workspace)
        if rule and (improves or rule.alpha == INF):
            self._held_rules.nominate(rule.x, -INF, -INF, refinement)
        self._seconds *= 1 if ended else 2
        return ended
