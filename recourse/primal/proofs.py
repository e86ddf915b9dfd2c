"""U from the exact adversary, for plans that the loop has left unproved."""

from dataclasses import dataclass

import numpy as np

from recourse.adversaries.base import Adversary, SeparationLimits
from recourse.adversaries.registry import AdversaryChoice
from recourse.core.clock import Phase
from recourse.core.effort import PrimalEffort
from recourse.core.log import log
from recourse.core.sparse import INF, Floats
from recourse.primal.context import PrimalContext
from recourse.subproblem.solver import SubproblemSolution


@dataclass
class _Candidate:
    """A plan whose worst objective is at least `estimate`, by its `worst` known response."""

    x: Floats
    worst: SubproblemSolution
    estimate: float


class Proofs:
    """Bounds the most promising plan. A proof pauses, but is given up only for a clearly better plan."""

    phase: Phase = "proof"

    def __init__(self, context: PrimalContext, choice: AdversaryChoice) -> None:
        self._context, self._choice, self.workspace = context, choice, context.new_workspace()
        self._adversary: Adversary | None = None
        self._waiting: _Candidate | None = None
        self._current: _Candidate | None = None
        self._began = self._lost = 0.0  # The latter in proofs given up since the last that ended.
        self.taken: Floats | None = None
        """The plan that the loop is proving by itself."""
        self.last_seconds = 0.0
        """The time of the last proof that lowered U, if any has."""
        self._will_end = False

    @property
    def is_on_course(self) -> bool:
        """Whether the proof under way is set to end in time, by its own pace or by that of the last."""
        return self._will_end or self._seconds < 2 * self.last_seconds

    def nominate(self, x: Floats, worst: SubproblemSolution) -> None:
        """Take note of a plan."""
        estimate, waiting = self._context.model.certain_cost(x) + worst.value, self._waiting
        if (current := self._current) and np.array_equal(current.x, x):
            current.estimate = max(current.estimate, estimate)
        elif waiting is None or waiting.x is x or waiting.x is self.taken or estimate < waiting.estimate:
            self._waiting = _Candidate(x, worst, estimate) if estimate < INF else None

    def _is_long(self, seconds: float) -> bool:
        return seconds > PrimalEffort.COMMITTED * self.workspace.clock.seconds()

    @property
    def _seconds(self) -> float:
        return self.workspace.clock.busy() - self._began if self._current else 0.0

    def is_far_into(self, estimate: float) -> bool:
        """Whether a plan that seems this good has had so long a proof that a new one should not begin."""
        current = self._current
        return current is not None and current.estimate <= estimate and self._is_long(self._seconds)

    def has_work(self) -> bool:
        """Whether a proof could close a fair part of the gap. One that is outdone is given up here."""
        current, waiting = self._current, self._waiting
        if current and waiting and self._is_wanted(waiting) and self._outdoes(waiting, current):
            self._lost += self._seconds
            self.workspace.coroutine.close()
            self.workspace, self._adversary, self._current = self._context.new_workspace(), None, None
        if self.taken is not None and not self.is_far_into(INF):
            return False
        return self._is_wanted(self._current or waiting)

    def _is_wanted(self, plan: _Candidate | None) -> bool:
        return bool(
            plan and plan.x is not self.taken and self._context.bounds.is_worth_proving(plan.estimate)
        )

    def _outdoes(self, waiting: _Candidate, current: _Candidate) -> bool:
        """A long proof yields to a plan that gains a fair part of today's gap, and a short one far sooner."""
        top = self._context.upper if self._is_long(self._lost + self._seconds) else current.estimate
        gap = top - self._context.bounds.lower
        return (
            not self._is_wanted(current) or current.estimate - waiting.estimate > PrimalEffort.FAIR_PART * gap
        )

    def step(self) -> float:
        """Bound the plan, or find a point at which it is no better than U."""
        plan, context, workspace = self._waiting, self._context, self.workspace
        if plan is None:
            return 0.0
        self._current, self._waiting, self._will_end = plan, None, False
        self._began = workspace.clock.busy()
        log.debug("A proof begins for a plan that seems to achieve %g.", plan.estimate * context.model.unit)
        x, certain = plan.x, context.model.certain_cost(plan.x)
        adversary = self._adversary or self._choice.build(workspace.model, workspace.search, workspace.clock)

        def tell(response: SubproblemSolution) -> None:
            if response.severity > plan.worst.severity:  # The loop can mend the plan while its proof goes on.
                plan.worst, plan.estimate = response, max(plan.estimate, certain + response.value)
                context.share(x, [response])

        limits = SeparationLimits(
            context.upper - certain,
            context.bounds.tolerance(plan.estimate) / 4,
            workspace.clock.remaining(),
            plan.worst,
            lambda bound: context.offer(x, bound, plan.worst),
            self._note_course,
            tell,
        )
        result = adversary.separate(x, limits)
        workspace.clock.poll()  # A proof that was given up must leave its successor alone.
        tell(result.responses[0])
        context.offer(x, result.bound, plan.worst)
        if result.bound < limits.cutoff:
            self.last_seconds, self._lost = self._seconds, 0.0
        self._adversary, self._current = adversary, None
        return 0.0  # Its gain shows in U.

    def _note_course(self) -> None:
        self._will_end = True
