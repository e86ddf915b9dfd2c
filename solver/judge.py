"""Step 2 of Algorithm 2.20: look for a point that hurts a plan, and lower U when there is a proof."""

from schemas.requests import AdversaryName
from solver.adversaries.base import Goal, worst_first
from solver.adversaries.choice import choose_adversary
from solver.adversaries.search import LocalSearch
from solver.arrays import INF, Floats
from solver.control import Clock
from solver.master import Proposal
from solver.model import Model
from solver.progress import Progress
from solver.recourse import Recourse, Response

_FIRST_PROOF_SECONDS = 0.5
_PROOF_SHARE = 0.15
_LAST_CALL = 0.8


class Judge:
    """Runs the local search first, and the exact adversary when that finds nothing or a U is overdue."""

    def __init__(
        self, model: Model, name: AdversaryName, progress: Progress, clock: Clock, seeds: list[Floats]
    ) -> None:
        self._model, self._progress, self._clock = model, progress, clock
        self.search = LocalSearch(Recourse(model, clock), seeds)
        self.adversary = choose_adversary(model, name, self.search, clock)
        self._due = clock.seconds() + _FIRST_PROOF_SECONDS
        self._candidate: tuple[float, Floats] | None = None

    def examine(self, proposal: Proposal) -> list[Response]:
        """The responses that the master underrates, worst first. None means that it rates x truly."""
        x, progress = proposal.x, self._progress
        beat = proposal.alpha + progress.tolerance(self._model.sure_cost(x) + proposal.alpha) / 4

        def beating(responses: list[Response]) -> list[Response]:
            return [response for response in responses if response.value > beat or response.value == INF]

        if not self.adversary.costly:
            return beating(self.prove(x) if proposal.is_plan else self.adversary.attack(x, Goal()).responses)
        found = self.search.run(x, beat)
        if not proposal.is_plan:
            return beating(found)
        if progress.last_round:
            return beating(self.prove(x, known=found[0]))
        if not beating(found):
            return beating(self.prove(x, beat, known=found[0]))
        self._keep_a_plan_proved(x, found[0])
        return beating(found)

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
        return responses

    def _keep_a_plan_proved(self, x: Floats, worst: Response) -> None:
        """At doubling intervals, spend a share of the time on bounding the most promising plan."""
        worth, clock = self._model.sure_cost(x) + worst.value, self._clock
        if worth < (self._candidate[0] if self._candidate else self._progress.upper):
            self._candidate = worth, x
        now = clock.seconds()
        if self._candidate and now >= self._due:
            plan, self._candidate = self._candidate[1], None
            self.prove(plan, seconds=_PROOF_SHARE * now)
            last_call = _LAST_CALL * clock.time_limit
            self._due = min(2 * clock.seconds(), last_call) if clock.seconds() < last_call else INF
