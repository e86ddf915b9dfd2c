"""Runs the methods that lower U in a side thread, and shares its time by the gap that each closes."""

from dataclasses import dataclass
from typing import Literal, Protocol

from recourse.adversaries.local_search import LocalSearch
from recourse.adversaries.registry import AdversaryChoice
from recourse.core.bounds import Bounds
from recourse.core.clock import Clock, Phase
from recourse.core.effort import PrimalEffort, Sharing
from recourse.core.errors import NotApplicable, NumericalTrouble
from recourse.core.log import log
from recourse.core.sparse import INF, Floats
from recourse.model.two_stage import TwoStageModel
from recourse.primal.context import PrimalContext
from recourse.primal.proofs import Proofs
from recourse.primal.rules import FixedIntegerRules, FreeIntegerRules
from recourse.primal.side_thread import SideThread
from recourse.primal.time_share import TimeShare
from recourse.subproblem.solver import SubproblemSolution

RuleUse = Literal["any_plan", "given_plan"]
"""Whether rules may choose a plan of their own, or must bound the plans that they are given."""


class Method(Protocol):
    """One way to lower U."""

    phase: Phase

    def has_work(self) -> bool:
        """Whether a step could lower U now."""

    def step(self) -> float:
        """Work for a while, and return the share of the gap that this closed."""


@dataclass
class _Account:
    """A method's claim on the time. `spent` is its time so far, each second divided by its weight then."""

    method: Method
    weight: float = 1.0
    spent: float = 0.0


class PrimalScheduler:
    """Stride scheduling: the method that has spent least goes next.

    After a step that pays, a method's weight is the share of the gap that it closed per share of the time.

    Proofs use the chosen `adversary`. None means no proofs, or no rules.
    """

    def __init__(
        self,
        model: TwoStageModel,
        adversary: AdversaryChoice | None,
        rules: RuleUse | None,
        bounds: Bounds,
        search: LocalSearch,
        clock: Clock,
    ) -> None:
        self.time_share = time_share = TimeShare(bounds, clock)
        self._promise, self._model = 1.0, model
        self.side_thread = SideThread(
            clock, self._step, lambda: time_share.ratio(self._promise), Sharing.DELAY
        )
        context = self._context = PrimalContext(
            model, bounds, self.side_thread, search, time_share.credit_side_thread
        )
        self._proofs = Proofs(context, adversary) if adversary else None
        held = model.first.integer | (rules == "given_plan")
        self._rules = FixedIntegerRules(context, held, self._proofs) if rules else None
        self.has_run_dry = False
        self._accounts = [_Account(method) for method in (self._rules, self._proofs) if method]
        chooses_integers = rules == "any_plan" and held.any()
        if self._rules and chooses_integers:
            self._accounts.append(_Account(FreeIntegerRules(context, self._rules), spent=0.3))

    @property
    def has_lowered_u(self) -> bool:
        """Whether the side thread has proved some plan."""
        return self._context.proved < INF

    def nominate(self, x: Floats, worst: SubproblemSolution, alpha: float, in_proof: bool = False) -> None:
        """Take note of a plan, its worst known response, the master's alpha, and if a proof is under way."""
        certain, time_share = self._model.certain_cost(x), self.time_share
        time_share.loop_estimate = min(time_share.loop_estimate, certain + worst.value)
        time_share.loop_is_proving, time_share.loop_is_on_course = in_proof, False
        if self._proofs:
            self._proofs.taken = x if in_proof else None
            self._proofs.nominate(x, worst)
        if self._rules:
            self._rules.nominate(x, certain + worst.value, certain + alpha)
        self.side_thread.wake()

    def _step(self) -> bool:
        clock = self.side_thread.clock
        ready = [account for account in self._accounts if account.method.has_work()]
        if not ready:
            self.has_run_dry = True
            return False
        account = min(ready, key=lambda one: one.spent)
        for other in self._accounts:  # A method cannot save up the time for which it had no work.
            other.spent = max(other.spent, account.spent)
        self._promise, started = min(1.0, max(one.weight for one in ready)), clock.busy()
        try:
            with clock.phase(account.method.phase):
                closed = account.method.step()
        except (NumericalTrouble, NotApplicable) as error:  # The loop depends on none of these methods.
            log.debug("%s is given up. %s", type(account.method).__name__, error)
            self._accounts = [other for other in self._accounts if other is not account]
            return True
        seconds = clock.busy() - started
        log.debug(
            "%s closed %.1f%% of the gap in %.2f s.", type(account.method).__name__, 100 * closed, seconds
        )
        share = seconds / max(1.0, clock.seconds())
        paid, decay = (
            closed > max(PrimalEffort.LEAST_CLOSED, share / 2),
            0.5 ** (share / PrimalEffort.PATIENCE),
        )
        weight = closed / max(share, PrimalEffort.LEAST_CLOSED) if paid else decay * account.weight
        account.weight = min(PrimalEffort.MOST_WEIGHT, max(PrimalEffort.LEAST_WEIGHT, weight))
        account.spent += seconds / account.weight
        return True
