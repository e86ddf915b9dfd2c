"""Step 2 of Algorithm 2.20: look for a point that hurts a plan, and lower U when there is a proof."""

from contextlib import suppress

from recourse.adversaries.base import Goal, worst_first
from recourse.adversaries.local_search import LocalSearch
from recourse.adversaries.registry import choose_adversary
from recourse.adversaries.rule_bound import RuleBound
from recourse.core.bounds import Progress
from recourse.core.clock import Clock
from recourse.core.errors import Stop
from recourse.core.sparse import INF, Floats
from recourse.master.robust import Proposal
from recourse.model.two_stage import Model
from recourse.primal.scheduler import Guarantor, RuleUse
from recourse.subproblem.solver import Recourse, Response
from recourse.uncertainty.finite import ScenarioList
from recourse_schemas.requests import AdversaryName

_QUICK_STARTS = 12
_INEXACT_SHARE = 0.01
_SEARCH_SHARE = 0.1
"""A search goes on for this share of the time that a better point could save in the master or a proof."""
_LEAST_PROOF_SECONDS = 0.25
_QUICK_PROOF_SECONDS = 0.05
_SLACK_SHARE = 0.05


class Judge:
    """Runs the local search first, and the exact adversary when that finds nothing.

    Meanwhile a `Guarantor` bounds the plans that were seen, so that a limit or a cancel finds one proved.
    It may use decision `rules`. Without the `name` of an adversary, those give every U.
    """

    def __init__(
        self,
        model: Model,
        name: AdversaryName | None,
        progress: Progress,
        clock: Clock,
        seeds: list[Floats],
        rules: RuleUse | None = None,
    ) -> None:
        self._model, self._name, self._progress, self._clock = model, name, progress, clock
        self.search = LocalSearch(Recourse(model, clock), seeds)
        self.adversary = (
            choose_adversary(model, name, self.search, clock)
            if name
            else RuleBound(model, self.search, clock)
        )
        has_rules = self.adversary.name != "closed_form" and not isinstance(model.uncertainty, ScenarioList)
        self._rules = rules if has_rules and model.has_uncertain_recourse else None
        self._guarantor: Guarantor | None = None
        self._proof_seconds = 0.0

    def examine(self, proposal: Proposal) -> list[Response]:
        """The responses that the master underrates, worst first. If x is a plan, U may fall."""
        x, progress = proposal.x, self._progress
        beat = proposal.alpha + self._margin(proposal)
        if not self.adversary.costly:
            found = self.prove(x) if proposal.is_plan else self.adversary.attack(x, Goal()).responses
        else:
            found = self.search.run(x, beat, seconds=_SEARCH_SHARE * proposal.seconds)
            if proposal.is_plan:
                found = self._follow_up(proposal, beat, found)
        if proposal.is_plan and not progress.closed:
            self.nominate(x, found[0], proposal.alpha)
            if progress.last_round and self._leaves_u_to_rules:
                self.finish(proposal)
        return [response for response in found if response.value > beat or response.value == INF]

    def _follow_up(self, proposal: Proposal, beat: float, found: list[Response]) -> list[Response]:
        """If the search found nothing, prove that there is nothing, for as long as the master can wait."""
        x = proposal.x
        if self._leaves_u_to_rules:
            return found
        if self._progress.last_round:
            return self.prove(x, known=found[0])
        if found[0].value > beat or found[0].value == INF:
            return found
        if proposal.is_optimal:
            return self.prove(x, beat, INF, found[0], guarded=True)
        if not self._progress.is_worth_proving(self._model.sure_cost(x) + found[0].value):
            return found
        return self.prove(x, beat, max(_LEAST_PROOF_SECONDS, proposal.seconds / 3), found[0], guarded=True)

    @property
    def is_exact(self) -> bool:
        """Whether the adversary's bound comes down to the true worst case."""
        return not isinstance(self.adversary, RuleBound)

    @property
    def _leaves_u_to_rules(self) -> bool:
        return not self.is_exact and self._rules is not None

    @property
    def is_idle(self) -> bool:
        """Whether the guarantor has had work, and has done all that it can for now."""
        return self._guarantor is not None and self._guarantor.has_run_dry

    def _margin(self, proposal: Proposal) -> float:
        """By how much a point must beat the master to count.

        Small gains are idle while the master's own search is far from its end, or without an exact bound.
        """
        progress, worth = self._progress, self._model.sure_cost(proposal.x) + proposal.alpha
        margin = progress.tolerance(worth) / 4
        if proposal.cut_short and progress.lower > -INF:
            margin = max(margin, _SLACK_SHARE * (worth - progress.lower))
        if self.is_exact:
            return margin
        gap = progress.upper - progress.lower if progress.upper < INF else 0.0
        return max(margin, _INEXACT_SHARE * min(gap, 0.01 * abs(worth)))

    def glance(self, x: Floats, beat: float) -> Response:
        """The worst response that a short search finds. It ends early at one worth more than `beat`."""
        if not self.adversary.costly:
            return self.prove(x)[0]
        worst = self.search.run(x, beat, _QUICK_STARTS)[0]
        if self._progress.last_round:
            return self.prove(x, known=worst)[0]
        return worst

    def prove(
        self,
        x: Floats,
        beat: float = INF,
        seconds: float = INF,
        known: Response | None = None,
        guarded: bool = False,
    ) -> list[Response]:
        """Run the exact adversary on a plan, offering the plan at each bound. The worst responses return.

        If `guarded`, rules work on the plan meanwhile. The caller must then `close` the judge.
        """
        progress, sure, started = self._progress, self._model.sure_cost(x), self._clock.busy()
        if known is None and self.adversary.costly:
            known = self.search.run(x, beat)[0]
        so_far = [] if known is None else [known]
        if guarded and self._proof_seconds > _QUICK_PROOF_SECONDS:
            found = self.search.run(x, beat, seconds=_SEARCH_SHARE * self._proof_seconds, until_beaten=True)
            so_far = worst_first([*so_far, *found])
            known = so_far[0]
        if known is not None and (known.value == INF or (guarded and known.value > beat)):
            return so_far
        if guarded and known is not None:
            self.nominate(x, known, -INF, in_proof=True)

        def offer(bound: float) -> None:
            if so_far and bound >= so_far[0].value:
                progress.offer(x, sure + bound, so_far[0].point)

        tolerance = progress.tolerance(sure + known.value) / 4 if known else 0.0
        attack = self.adversary.attack(x, Goal(beat, tolerance, seconds, known, offer, self._spare_the_proof))
        responses = worst_first([*attack.responses, *so_far])
        if attack.bound < INF:
            progress.offer(x, sure + max(attack.bound, responses[0].value), responses[0].point)
        self.search.remember(responses[0].point)
        progress.consider(x, sure + responses[0].value, responses[0].violation)
        self._proof_seconds = self._clock.busy() - started
        return responses

    def _spare_the_proof(self) -> None:
        if self._guarantor:
            self._guarantor.balance.loop_is_on_course = True

    def nominate(self, x: Floats, worst: Response, alpha: float, in_proof: bool = False) -> None:
        """Make a plan known to the guarantor, which works from now until `close`. `alpha` is the master's."""
        self._progress.consider(x, self._model.sure_cost(x) + worst.value, worst.violation)
        if self._guarantor is None:
            name = self._name if self.adversary.costly and not self._leaves_u_to_rules else None
            if name is None and self._rules is None:
                return
            self._guarantor = Guarantor(
                self._model, name, self._rules, self._progress, self.search, self._clock
            )
        self._guarantor.nominate(x, worst, alpha, in_proof)

    def finish(self, last: Proposal | None = None) -> None:
        """The loop can go no further, so rules get all the time that they can use."""
        if self._rules is not None and self._guarantor:
            self._guarantor.lane.finish()
        elif last and last.is_plan and not self.is_exact:
            self.prove(last.x)

    def close(self, scenarios: list[Floats]) -> None:
        """End the guarantor's work. `scenarios` are the master's."""
        guarantor, self._guarantor = self._guarantor, None
        if guarantor:
            guarantor.lane.close()
            if guarantor.has_lowered_u and self._progress.closed:
                with suppress(Stop):
                    self._attain_the_bound(scenarios)

    def _attain_the_bound(self, scenarios: list[Floats]) -> None:
        """A rule proves U without showing the worst point. Some point that gave L must attain it."""
        progress, x, point = self._progress, self._progress.plan, self._progress.worst_point
        assert x is not None and point is not None
        # The run's own search may have been stopped inside HiGHS, so this takes a new one.
        seeds = [*self.search.pool, *scenarios, point]
        search = LocalSearch(Recourse(self._model, self._clock), [])
        for seed in seeds:
            search.remember(seed)
        enough = progress.lower - self._model.sure_cost(x) - progress.tolerance(progress.lower)
        progress.worst_point = search.run(x, enough, most_starts=len(seeds))[0].point
