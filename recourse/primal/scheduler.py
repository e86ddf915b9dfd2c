"""Runs the methods that lower U in a side thread, and shares its time by the gap that each closes."""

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
from recourse.primal.context import PrimalContext, Workspace
from recourse.primal.proofs import Proofs
from recourse.primal.rules import FixedIntegerRules, FreeIntegerRules
from recourse.primal.side_thread import SideThread
from recourse.primal.time_share import TimeShare
from recourse.subproblem.solver import SubproblemSolution

RuleUse = Literal["any_plan", "given_plan"]
"""Whether rules may choose a plan of their own, or must bound the plans that they are given."""


class Method(Protocol):
    """One way to lower U. Its steps run in its workspace's coroutine, so each can pause."""

    phase: Phase
    workspace: Workspace

    @property
    def is_on_course(self) -> bool:
        """Whether the step under way is set to pay in time, though it shows nothing until then."""

    def has_work(self) -> bool:
        """Whether a new step, or the one under way, could lower U now."""

    def step(self) -> float:
        """Do a piece of work, and return the share of the gap that it counts as closed, whatever U does."""


class _Account:
    """A method's claim on the time. `spent` is its time so far, each second divided by its weight then.

    When work pays, the weight becomes the share of the gap that it closed per share of the run's time.
    """

    def __init__(self, method: Method, spent: float = 0.0, least: float = PrimalEffort.LEAST_WEIGHT) -> None:
        self.method, self.weight, self.spent, self._least = method, 1.0, spent, least
        self._closed = self._seconds = 0.0  # Since the work last paid.
        self._claimed = self._began = self._grace = 0.0

    def take_turn(self, context: PrimalContext, clock: Clock) -> None:
        """Let the method work for a moment, and book what that cost and gained."""
        coroutine, before, started = self.method.workspace.coroutine, context.upper, clock.busy()
        if not coroutine.has_work:
            coroutine.assign(self._step)
        self._claimed = 0.0
        coroutine.take_turn(Sharing.SLICE, clock.poll)
        seconds, age = clock.busy() - started, max(1.0, clock.seconds())
        self._closed += max(self._claimed, context.closed_share(before, context.upper))
        self._seconds += seconds
        if self._closed > max(PrimalEffort.LEAST_CLOSED, self._seconds / age / 2):
            weight = self._closed / max(self._seconds / age, PrimalEffort.LEAST_CLOSED)
            self._grace, self._closed, self._seconds = PrimalEffort.GRACE * self._seconds, 0.0, 0.0
        else:
            is_overdue = self._seconds > self._grace
            weight = self.weight * 0.5 ** (is_overdue * seconds / age / PrimalEffort.PATIENCE)
        is_sure = self.method.is_on_course if before < INF else self.method.phase == "rules"
        least = PrimalEffort.MOST_WEIGHT if is_sure else self._least
        self.weight = min(PrimalEffort.MOST_WEIGHT, max(least, weight))
        self.spent += seconds / self.weight

    def _step(self) -> None:
        clock = self.method.workspace.clock
        self._began = clock.busy()
        with clock.phase(self.method.phase):
            self._claimed = self.method.step()
        log.debug("A step of %s took %.2f s.", type(self.method).__name__, self._step_seconds)

    @property
    def _step_seconds(self) -> float:
        workspace = self.method.workspace
        return workspace.clock.busy() - self._began if workspace.coroutine.has_work else 0.0

    def waits_for(self, other: "_Account") -> bool:
        """Of two long steps of one kind, the one ahead gets most time, as half of each is worth nothing."""
        is_alike = self.method.phase == other.method.phase and self.weight <= other.weight
        longer = other._step_seconds
        return is_alike and max(PrimalEffort.LONG_STEP_SECONDS, longer / 4) < self._step_seconds < longer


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
        self._accounts = [_Account(method) for method in (self._rules, self._proofs) if method]
        chooses_integers = rules == "any_plan" and held.any()
        self._free = FreeIntegerRules(context, self._rules) if self._rules and chooses_integers else None
        if self._free:
            self._accounts.append(_Account(self._free, 0.3, PrimalEffort.LEAST_WEIGHT / 2))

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
