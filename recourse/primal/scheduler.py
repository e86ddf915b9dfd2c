"""Runs the methods that lower U in a side thread, and shares its time by the gap that each closes."""

from typing import Literal

from recourse.adversaries.local_search import LocalSearch
from recourse.adversaries.registry import AdversaryChoice
from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.effort import PrimalEffort, Sharing
from recourse.core.errors import NotApplicable, NumericalTrouble
from recourse.core.log import log
from recourse.core.sparse import INF, Floats
from recourse.model.two_stage import TwoStageModel
from recourse.primal.account import Account
from recourse.primal.context import PrimalContext
from recourse.primal.proofs import Proofs
from recourse.primal.rules import FixedIntegerRules, FreeIntegerRules
from recourse.primal.side_thread import SideThread
from recourse.primal.time_share import TimeShare
from recourse.subproblem.solver import SubproblemSolution

RuleUse = Literal["any_plan", "given_plan"]
"""Whether rules may choose a plan of their own, or must bound the plans that they are given."""


class PrimalScheduler:
    """Stride scheduling: the method that has spent least gets the next turn.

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
            clock,
            self._step,
            lambda: time_share.ratio(self._promise),
            Sharing.DELAY * min(1.0, clock.time_limit / 4),
        )
        context = self._context = PrimalContext(
            model, bounds, self.side_thread, search, time_share.credit_side_thread
        )
        self._proofs = Proofs(context, adversary) if adversary else None
        held = model.first.integer | (rules == "given_plan")
        self._rules = FixedIntegerRules(context, held, self._proofs) if rules else None
        self.has_run_dry = False
        self._accounts = [Account(method) for method in (self._rules, self._proofs) if method]
        chooses_integers = rules == "any_plan" and held.any()
        self._free = FreeIntegerRules(context, self._rules) if self._rules and chooses_integers else None
        if self._free:
            self._accounts.append(Account(self._free, 0.3, PrimalEffort.LEAST_WEIGHT / 2))

    @property
    def has_lowered_u(self) -> bool:
        """Whether the side thread has proved some plan."""
        return self._context.proved < INF

    def nominate(self, x: Floats, worst: SubproblemSolution, alpha: float, in_proof: bool = False) -> None:
        """Take note of a plan, its worst known response, the master's alpha, and if a proof is under way."""
        certain, time_share = self._model.certain_cost(x), self.time_share
        time_share.loop_has_a_plan |= worst.value < INF
        time_share.loop_is_proving, time_share.loop_is_on_course = in_proof, False
        if self._proofs:
            self._proofs.taken = x if in_proof else None
            self._proofs.nominate(x, worst)
        if self._rules:
            self._rules.nominate(x, certain + worst.value, certain + alpha)
        self.side_thread.wake()

    def await_proof(self, estimate: float) -> bool:
        """If a plan that seems this good is far into its proof, wait for that. Says whether there was one."""
        proofs = self._proofs
        if proofs is None or not proofs.is_far_into(estimate):
            return False
        self.side_thread.wake()
        self.side_thread.finish(lambda: not proofs.is_far_into(estimate))
        return True

    def _step(self) -> bool:
        ready = [account for account in self._accounts if account.method.has_work()]
        if not ready:
            self.has_run_dry = True
            return False
        account = min((one for one in ready if not any(map(one.waits_for, ready))), key=lambda one: one.spent)
        for other in self._accounts:  # A method cannot save up the time in which it had no work, or waited.
            other.spent = max(other.spent, account.spent)
        self._promise = min(1.0, max(one.weight for one in ready))
        try:
            account.take_turn(self._context, self.side_thread.clock)
        except (NumericalTrouble, NotApplicable) as error:  # The loop depends on none of these methods.
            log.debug("%s is given up. %s", type(account.method).__name__, error)
            self._accounts = [other for other in self._accounts if other is not account]
            self._proofs = None if account.method is self._proofs else self._proofs
            self._free = None if account.method is self._free else self._free
        self.time_share.proof_seconds = self._proofs.last_seconds if self._proofs else 0.0
        self.time_share.prospect = self._free.prospect if self._free else INF
        return True
