"""Step 2 of Algorithm 2.20: find a scenario that the master underrates, or prove that there is none."""

from contextlib import suppress

from recourse.adversaries.base import SeparationLimits, SeparationResult, worst_first
from recourse.adversaries.local_search import LocalSearch
from recourse.adversaries.registry import AdversaryChoice
from recourse.adversaries.rule_bound import DecisionRuleAdversary
from recourse.core.bounds import Bounds, exceeds
from recourse.core.clock import Clock
from recourse.core.effort import SeparationEffort, Sharing
from recourse.core.errors import Stop
from recourse.core.sparse import INF, Floats
from recourse.master.robust import MasterSolution
from recourse.model.two_stage import TwoStageModel
from recourse.primal.scheduler import PrimalScheduler, RuleUse
from recourse.subproblem.solver import Subproblem, SubproblemSolution


class SeparationOracle:
    """Runs the local search first, and the exact adversary when that finds nothing.

    Any point of the set gives a valid cut, so a heuristic may supply them all. U falls only by an adversary's
    bound or by a feasible decision rule. Meanwhile a `PrimalScheduler` bounds the plans that were seen, so
    that a limit or a cancel finds one proved. It may use decision `rules`; with an inexact adversary, those
    give every U.
    """

    def __init__(
        self,
        model: TwoStageModel,
        choice: AdversaryChoice,
        bounds: Bounds,
        clock: Clock,
        seeds: list[Floats],
        rules: RuleUse | None = None,
    ) -> None:
        self._model, self._choice, self._bounds, self._clock = model, choice, bounds, clock
        self.search = LocalSearch(Subproblem(model, clock), seeds)
        self.adversary = choice.build(model, self.search, clock)
        has_rules = self.adversary.name != "closed_form" and DecisionRuleAdversary.applies(model)
        self._rules = rules if has_rules and model.has_uncertain_recourse else None
        self._primal: PrimalScheduler | None = None
        self._proof_seconds = self._planless_until = 0.0
        self.has_outside_bound = False
        """Whether U may come from another model."""

    def separate(self, candidate: MasterSolution) -> list[SubproblemSolution]:
        """The scenarios whose cost exceeds the master's alpha by more than the margin, most violated first.

        An empty list means that none was found, which is a proof only if an exact adversary ran to its end.
        If x is a plan, and not just a relaxation's solution, this may update the incumbent.
        """
        x, bounds = candidate.x, self._bounds
        cutoff = candidate.alpha + self._margin(candidate)
        if not self.adversary.costly:
            found = self.solve_exact(x) if candidate.is_plan else self._ask(x, SeparationLimits()).responses
        else:
            found = self.search.run(
                x, self._to_beat(candidate, cutoff), seconds=SeparationEffort.SEARCH_SHARE * candidate.seconds
            )
            if candidate.is_plan:
                found = self._follow_up(candidate, cutoff, found)
        if candidate.is_plan and not bounds.closed:
            self._review_the_favourite(x, found[0])
            self.nominate(x, found[0], candidate.alpha)
            if bounds.last_round and self._leaves_u_to_rules:
                self.finish(candidate)
        if not candidate.is_plan:
            self._start_without_a_plan(candidate)
        return [response for response in found if response.value > cutoff or response.value == INF]

    def _to_beat(self, candidate: MasterSolution, cutoff: float) -> float:
        """A slow MIP's plan is searched until it is seen to be no better than the best, or else in full."""
        if not candidate.cut_short:
            return cutoff
        return max(cutoff, self._bounds.best_guess - self._model.certain_cost(candidate.x))

    def _review_the_favourite(self, x: Floats, worst: SubproblemSolution) -> None:
        """A plan may seem best only since it was searched before this point was known."""
        bounds, cost = self._bounds, self._model.certain_cost
        plan, rival = bounds.candidate, min(bounds.upper, cost(x) + worst.value)
        if self._primal and plan is not None and bounds.estimate < rival:
            again = self.search.climb(plan, worst.point)
            if exceeds(cost(plan) + again.value, bounds.estimate):
                self.nominate(plan, again, -INF)

    def _start_without_a_plan(self, relaxed: MasterSolution) -> None:
        """If the master is slow to give a plan, a rule can choose integers of its own meanwhile.

        That rule's LP is many times the first master's, so where that was slow already, the loop goes first.
        """
        self._planless_until = self._planless_until or Sharing.PLANLESS_MASTERS * relaxed.seconds
        is_late = self._clock.seconds() > max(Sharing.PLANLESS_SECONDS, self._planless_until)
        if is_late and (primal := self._started_primal()):
            primal.side_thread.wake()

    def _follow_up(
        self, candidate: MasterSolution, cutoff: float, found: list[SubproblemSolution]
    ) -> list[SubproblemSolution]:
        """If the search found nothing, prove that there is nothing, for as long as the master can wait."""
        x = candidate.x
        if self._leaves_u_to_rules:
            return found
        if self._bounds.last_round:
            return self.solve_exact(x, known=found[0])
        if found[0].value > cutoff or found[0].value == INF:
            return found
        if candidate.is_optimal:
            return self.prove(x, cutoff, found[0])
        is_due = self._bounds.is_worth_proving(self._model.certain_cost(x) + found[0].value)
        return self.prove_briefly(x, cutoff, found[0]) if is_due else found

    def prove(self, x: Floats, cutoff: float, known: SubproblemSolution) -> list[SubproblemSolution]:
        """`solve_exact` for a plan that would close the gap, unless an equal one's proof does so first."""
        estimate = self._model.certain_cost(x) + known.value
        if self._primal and self._primal.await_proof(estimate + self._bounds.tolerance(estimate) / 2):
            known = worst_first([known, *self.search.run(x, cutoff)])[0]
        return self.solve_exact(x, cutoff, INF, known, guarded=True)

    def prove_briefly(self, x: Floats, cutoff: float, known: SubproblemSolution) -> list[SubproblemSolution]:
        """`solve_exact` for a plan that need not be the last. Slow proofs are left to the primal methods."""
        if self._proof_seconds < SeparationEffort.BRIEF_PROOF_SECONDS:
            return self.solve_exact(x, cutoff, SeparationEffort.BRIEF_PROOF_SECONDS, known, guarded=True)
        self.nominate(x, known, -INF)
        return [known]

    @property
    def is_exact(self) -> bool:
        """Whether the adversary's bound comes down to the true worst case."""
        return self.adversary.exact

    @property
    def _leaves_u_to_rules(self) -> bool:
        return not self.is_exact and self._rules is not None

    @property
    def is_idle(self) -> bool:
        """Whether the primal methods have had work, and have done all that they can for now."""
        return self._primal is not None and self._primal.has_run_dry

    def _margin(self, candidate: MasterSolution) -> float:
        """By how much a scenario must exceed alpha to count as violated.

        A small violation is not worth a round while the master's own search is far from its end, or where no
        exact bound will follow.
        """
        bounds, objective = self._bounds, self._model.certain_cost(candidate.x) + candidate.alpha
        margin = bounds.tolerance(objective) / 4
        if candidate.cut_short and bounds.lower > -INF:
            margin = max(margin, SeparationEffort.SLACK_SHARE * (objective - bounds.lower))
        if self.is_exact:
            return margin
        gap = bounds.upper - bounds.lower if bounds.upper < INF else 0.0
        return max(margin, SeparationEffort.INEXACT_SHARE * min(gap, 0.01 * abs(objective)))

    def separate_heuristic(self, x: Floats, cutoff: float) -> SubproblemSolution:
        """The worst response that a short search finds. It ends early at one above `cutoff`."""
        if not self.adversary.costly:
            return self.solve_exact(x)[0]
        worst = self.search.run(x, cutoff, SeparationEffort.QUICK_STARTS)[0]
        if self._bounds.last_round:
            return self.solve_exact(x, known=worst)[0]
        return worst

    def solve_exact(
        self,
        x: Floats,
        cutoff: float = INF,
        seconds: float = INF,
        known: SubproblemSolution | None = None,
        guarded: bool = False,
    ) -> list[SubproblemSolution]:
        """Run the adversary on a plan, and return the worst responses, the worst first.

        Each bound that the adversary proves on the way is a bound on this plan's worst case, and so a U. The
        search ends early at a scenario above `cutoff`, or after `seconds`. If `guarded`, the primal methods
        work on the plan meanwhile, and the caller must `close` the oracle in the end.
        """
        bounds, certain, started = self._bounds, self._model.certain_cost(x), self._clock.busy()
        if known is None and self.adversary.costly:
            known = self.search.run(x, cutoff)[0]
        so_far = [] if known is None else [known]
        if guarded and self._proof_seconds > SeparationEffort.QUICK_PROOF_SECONDS:
            found = self.search.run(
                x, cutoff, seconds=SeparationEffort.SEARCH_SHARE * self._proof_seconds, until_beaten=True
            )
            so_far = worst_first([*so_far, *found])
            known = so_far[0]
        if known is not None and (known.value == INF or (guarded and known.value > cutoff)):
            return so_far
        if guarded and known is not None:
            self.nominate(x, known, -INF, in_proof=True)

        def offer(bound: float) -> None:
            if so_far and bound >= so_far[0].value:
                bounds.update_incumbent(x, certain + bound, so_far[0].point)

        tolerance = bounds.tolerance(certain + known.value) / 4 if known else 0.0
        result = self._ask(
            x, SeparationLimits(cutoff, tolerance, seconds, known, offer, self._spare_the_proof)
        )
        responses = worst_first([*result.responses, *so_far])
        if result.bound < INF:
            bounds.update_incumbent(x, certain + max(result.bound, responses[0].value), responses[0].point)
        self.search.remember(responses[0].point)
        bounds.consider(x, certain + responses[0].value, responses[0].violation)
        self._proof_seconds = self._clock.busy() - started
        return responses

    def _ask(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        with self._clock.phase("proof" if self.is_exact else "rules"):
            return self.adversary.separate(x, limits)

    def _spare_the_proof(self) -> None:
        if self._primal:
            self._primal.time_share.loop_is_on_course = True

    def nominate(self, x: Floats, worst: SubproblemSolution, alpha: float, in_proof: bool = False) -> None:
        """Hand a plan to the primal methods, which work from now until `close`. `alpha` is the master's."""
        self._bounds.consider(x, self._model.certain_cost(x) + worst.value, worst.violation)
        if primal := self._started_primal():
            primal.nominate(x, worst, alpha, in_proof)

    def _started_primal(self) -> PrimalScheduler | None:
        """The primal methods; None if this run has no use for any."""
        choice = self._choice if self.adversary.costly and not self._leaves_u_to_rules else None
        if self._primal is None and (choice or self._rules):
            self._primal = PrimalScheduler(
                self._model, choice, self._rules, self._bounds, self.search, self._clock
            )
        return self._primal

    def finish(self, last: MasterSolution | None = None) -> None:
        """The loop can go no further, so rules get all the time that they can use."""
        if self._rules is not None and self._primal:
            self._primal.side_thread.finish()
        elif last and last.is_plan and not self.is_exact:
            self.solve_exact(last.x)

    def close(self, scenarios: list[Floats]) -> None:
        """End the primal methods. `scenarios` are the master's."""
        primal, self._primal = self._primal, None
        if primal:
            primal.side_thread.close()
        if self._bounds.closed and (self.has_outside_bound or (primal and primal.has_lowered_u)):
            self.has_outside_bound = False
            attain_the_bound(self._model, self._bounds, [*self.search.pool, *scenarios], self._clock)


def attain_the_bound(model: TwoStageModel, bounds: Bounds, points: list[Floats], clock: Clock) -> None:
    """A rule or a restriction proves U without showing the worst point. One that gave L must attain it."""
    x, point = bounds.incumbent, bounds.worst_point
    assert x is not None and point is not None
    # The run's own search may have been stopped inside HiGHS, so this takes a new one.
    search = LocalSearch(Subproblem(model, clock), [])
    for seed in [*points, point]:
        search.remember(seed)
    enough = bounds.lower - model.certain_cost(x) - bounds.tolerance(bounds.lower)
    with suppress(Stop):
        bounds.worst_point = search.run(x, enough, most_starts=len(points) + 1)[0].point
