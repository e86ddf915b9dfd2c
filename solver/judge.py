"""Step 2 of Algorithm 2.20: look for a point that hurts a plan, and lower U when there is a proof."""

from contextlib import suppress

from schemas.requests import AdversaryName
from solver.adversaries.base import Goal, worst_first
from solver.adversaries.choice import choose_adversary
from solver.adversaries.ellipsoid import RuleBound
from solver.adversaries.search import LocalSearch
from solver.arrays import INF, Floats
from solver.control import Clock
from solver.errors import Stop
from solver.master import Proposal
from solver.model import Model
from solver.progress import Progress
from solver.recourse import Recourse, Response
from solver.rules.bound import best_rule, offer_rule
from solver.rules.over_polytope import rule_size
from solver.sets.polytope import Polytope

_FIRST_PROOF_SECONDS = 0.5
_PROOF_SHARE = 0.15
_LAST_CALL = 0.8
_QUICK_STARTS = 12
_INEXACT_SHARE = 0.01
_RULES_AFTER_SECONDS = 4.0
_WIDE_GAP = 0.02
_CHEAP_RULE_SIZE = 5000
_RULES_SHARE = 0.3
_MOST_RULES_SECONDS = 30.0
_MOST_RULE_SIZE = 70_000


class Judge:
    """Runs the local search first, and the exact adversary when that finds nothing or a U is overdue."""

    def __init__(
        self,
        model: Model,
        name: AdversaryName,
        progress: Progress,
        clock: Clock,
        seeds: list[Floats],
        rules: bool = False,
    ) -> None:
        self._model, self._progress, self._clock = model, progress, clock
        self.search = LocalSearch(Recourse(model, clock), seeds)
        self.adversary = choose_adversary(model, name, self.search, clock)
        self._due = clock.seconds() + _FIRST_PROOF_SECONDS
        self._may_try_rules = rules and self.is_exact
        self._proved: Floats | None = None
        self._candidate: tuple[float, Floats] | None = None

    def examine(self, proposal: Proposal) -> list[Response]:
        """The responses that the master underrates, worst first. None means that it rates x truly."""
        x, progress = proposal.x, self._progress
        beat = proposal.alpha + self._margin(self._model.sure_cost(x) + proposal.alpha)

        def beating(responses: list[Response]) -> list[Response]:
            return [response for response in responses if response.value > beat or response.value == INF]

        if not self.adversary.costly:
            return beating(self.prove(x) if proposal.is_plan else self.adversary.attack(x, Goal()).responses)
        found = self.search.run(x, beat)
        if not proposal.is_plan:
            return beating(found)
        if progress.last_round:
            return beating(self.prove(x, known=found[0]))
        if not beating(found) and self._may_try_rules:
            found = self.prove(x, beat, _RULES_AFTER_SECONDS, found[0])
            if self._proved is x or progress.closed:
                return beating(found)
            self._try_rules(x)
        if not beating(found):
            return beating(self.prove(x, beat, known=found[0]))
        self.keep_a_plan_proved(x, found[0])
        return beating(found)

    @property
    def is_exact(self) -> bool:
        """Whether the adversary's bound comes down to the true worst case."""
        return not isinstance(self.adversary, RuleBound)

    def _margin(self, worth: float) -> float:
        """By how much a point must beat the master to count. Without an exact bound, small gains are idle."""
        progress = self._progress
        margin = progress.tolerance(worth) / 4
        if self.is_exact:
            return margin
        return max(margin, _INEXACT_SHARE * min(progress.upper - progress.lower, 0.01 * abs(worth)))

    def glance(self, x: Floats, beat: float) -> Response:
        """The worst response that a short search finds. It ends early at one worth more than `beat`."""
        if not self.adversary.costly:
            return self.prove(x)[0]
        worst = self.search.run(x, beat, _QUICK_STARTS)[0]
        if self._progress.last_round:
            return self.prove(x, known=worst)[0]
        return worst

    def prove(
        self, x: Floats, beat: float = INF, seconds: float = INF, known: Response | None = None
    ) -> list[Response]:
        """Run the exact adversary on a plan, offering the plan at each bound. The worst responses return."""
        progress, sure = self._progress, self._model.sure_cost(x)
        if known is None and self.adversary.costly:
            known = self.search.run(x, beat)[0]
        so_far = [] if known is None else [known]
        if known is not None and known.value == INF:
            return so_far

        def offer(bound: float) -> None:
            if so_far and bound >= so_far[0].value:
                progress.offer(x, sure + bound, so_far[0].point)

        tolerance = progress.tolerance(sure + known.value) / 4 if known else 0.0
        attack = self.adversary.attack(x, Goal(beat, tolerance, seconds, known, offer))
        responses = worst_first([*attack.responses, *so_far])
        if attack.bound < INF:
            progress.offer(x, sure + max(attack.bound, responses[0].value), responses[0].point)
        self.search.remember(responses[0].point)
        if responses[0].value > beat or attack.bound - responses[0].value <= 2 * tolerance:
            self._proved = x
        return responses

    def _try_rules(self, x: Floats) -> None:
        """Once, when proofs are slow, let affine rules give a guaranteed plan."""
        model, progress, clock = self._model, self._progress, self._clock
        allowed, self._may_try_rules = self._may_try_rules, False
        if not allowed or not isinstance(model.uncertainty, Polytope):
            return
        is_wide = progress.upper - progress.lower >= _WIDE_GAP * abs(progress.lower)
        if rule_size(model, model.uncertainty) <= (_MOST_RULE_SIZE if is_wide else _CHEAP_RULE_SIZE):
            seconds, rule = min(_RULES_SHARE * clock.time_limit, _MOST_RULES_SECONDS, clock.remaining()), None
            with suppress(Stop):
                rule = best_rule(model, Clock(seconds, clock.hooks, heartbeat=clock.heartbeat), x)
            clock.check()
            offer_rule(rule, model, progress, self.search)

    def keep_a_plan_proved(self, x: Floats, worst: Response) -> None:
        """At doubling intervals, spend a share of the time on bounding the most promising plan."""
        worth, clock = self._model.sure_cost(x) + worst.value, self._clock
        if worth < (self._candidate[0] if self._candidate else self._progress.upper):
            self._candidate = worth, x
        now = clock.seconds()
        if self._candidate and now >= self._due:
            plan, self._candidate = self._candidate[1], None
            self.prove(plan, seconds=_PROOF_SHARE * now)
            if now > _RULES_AFTER_SECONDS and self._progress.upper == INF:
                self._try_rules(plan)
            last_call = _LAST_CALL * clock.time_limit
            self._due = min(2 * clock.seconds(), last_call) if clock.seconds() < last_call else INF
