"""Runs the methods that lower U in a lane, and shares its time among them by what each has gained."""

from dataclasses import dataclass
from typing import Literal, Protocol

from recourse.adversaries.local_search import LocalSearch
from recourse.core.bounds import Progress
from recourse.core.clock import Clock
from recourse.core.errors import NotApplicable, NumericalTrouble
from recourse.core.sparse import INF, Floats
from recourse.model.two_stage import Model
from recourse.primal.context import Desk
from recourse.primal.proofs import Proofs
from recourse.primal.rules import FreeRules, HeldRules
from recourse.primal.side_thread import Lane
from recourse.primal.time_share import Balance
from recourse.subproblem.solver import Response
from recourse.uncertainty.polytope import Polytope
from recourse_schemas.requests import AdversaryName

RuleUse = Literal["any_plan", "given_plan"]
"""Whether rules may choose a plan of their own, or must bound the plans that they are given."""

_DELAY = 0.05
_LEAST_WEIGHT, _MOST_WEIGHT = 0.05, 3.0
_LEAST_GAIN = 0.02
_PATIENCE = 0.05
"""A method's weight halves each time that it has used this share of the run's time in vain."""


class Method(Protocol):
    """One way to lower U."""

    def has_work(self) -> bool:
        """Whether a step could gain anything now."""

    def step(self) -> float:
        """Work for a while, and return the share of the gap that this closed."""


@dataclass
class _Account:
    """A method's claim on the time. `spent` is its time so far, each second divided by its weight then."""

    method: Method
    weight: float = 1.0
    spent: float = 0.0


class Guarantor:
    """Stride scheduling: the method that has spent least goes next.

    After a step that pays, a method's weight is the share of the gap that it closed per share of the time.

    Proofs use the named `adversary`. None means no proofs, or no rules.
    """

    def __init__(
        self,
        model: Model,
        adversary: AdversaryName | None,
        rules: RuleUse | None,
        progress: Progress,
        search: LocalSearch,
        clock: Clock,
    ) -> None:
        self.balance = balance = Balance(progress, clock)
        self._promise, self._model = 1.0, model
        self.lane = Lane(clock, self._step, lambda: balance.ratio(self._promise), _DELAY)
        desk = self._desk = Desk(model, progress, self.lane, search, balance.credit_lane)
        self._proofs = Proofs(desk, adversary) if adversary else None
        held = model.first.integer | (rules == "given_plan")
        self._rules = HeldRules(desk, held, self._proofs) if rules else None
        self.has_run_dry = False
        self._accounts = [_Account(method) for method in (self._rules, self._proofs) if method]
        chooses_integers = rules == "any_plan" and held.any()
        if self._rules and chooses_integers and isinstance(model.uncertainty, Polytope):
            self._accounts.append(_Account(FreeRules(desk, self._rules), spent=0.3))

    @property
    def has_lowered_u(self) -> bool:
        """Whether the lane has proved some plan."""
        return self._desk.proved < INF

    def nominate(self, x: Floats, worst: Response, alpha: float, in_proof: bool = False) -> None:
        """Take note of a plan, its worst known response, the master's alpha, and if a proof is under way."""
        sure, balance = self._model.sure_cost(x), self.balance
        balance.loop_estimate, balance.loop_is_on_course = (
            min(balance.loop_estimate, sure + worst.value),
            False,
        )
        if self._proofs:
            self._proofs.taken = x if in_proof else None
            self._proofs.nominate(x, worst)
        if self._rules:
            self._rules.nominate(x, sure + worst.value, sure + alpha)
        self.lane.wake()

    def _step(self) -> bool:
        clock = self.lane.clock
        ready = [account for account in self._accounts if account.method.has_work()]
        if not ready:
            self.has_run_dry = True
            return False
        account = min(ready, key=lambda one: one.spent)
        for other in self._accounts:  # A method cannot save up the time for which it had no work.
            other.spent = max(other.spent, account.spent)
        self._promise, started = min(1.0, max(one.weight for one in ready)), clock.busy()
        try:
            closed = account.method.step()
        except (NumericalTrouble, NotApplicable):  # The loop does not depend on any of these methods.
            self._accounts = [other for other in self._accounts if other is not account]
            return True
        seconds = clock.busy() - started
        share = seconds / max(1.0, clock.seconds())
        paid, decay = closed > max(_LEAST_GAIN, share / 2), 0.5 ** (share / _PATIENCE)
        weight = closed / max(share, _LEAST_GAIN) if paid else decay * account.weight
        account.weight = min(_MOST_WEIGHT, max(_LEAST_WEIGHT, weight))
        account.spent += seconds / account.weight
        return True
