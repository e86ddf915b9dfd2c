"""U from the exact adversary, for plans that the loop has left unproved."""

from dataclasses import dataclass

from recourse.adversaries.base import Adversary, SeparationLimits, worst_first
from recourse.adversaries.registry import AdversaryChoice
from recourse.core.clock import Phase
from recourse.core.effort import PrimalEffort
from recourse.core.sparse import INF, Floats
from recourse.primal.context import PrimalContext
from recourse.subproblem.solver import SubproblemSolution


@dataclass(frozen=True)
class _Candidate:
    """A plan whose worst objective is at least `estimate`, by its `worst` known response."""

    x: Floats
    worst: SubproblemSolution
    estimate: float


class Proofs:
    """Bounds the most promising plan, for twice as long each time that a proof is cut short."""

    phase: Phase = "proof"

    def __init__(self, context: PrimalContext, choice: AdversaryChoice) -> None:
        self._context, self._choice, self._seconds = context, choice, PrimalEffort.PROOF_SECONDS
        self._adversary: Adversary | None = None
        self._best: _Candidate | None = None
        self.taken: Floats | None = None
        """The plan that the loop is proving by itself."""

    def nominate(self, x: Floats, worst: SubproblemSolution) -> None:
        """Take note of a plan."""
        estimate, best = self._context.model.certain_cost(x) + worst.value, self._best
        if best is None or best.x is x or best.x is self.taken or estimate < best.estimate:
            self._best = _Candidate(x, worst, estimate) if estimate < INF else None

    def has_work(self) -> bool:
        """Whether a proof could close a fair part of the gap."""
        best = self._best
        return bool(
            best and best.x is not self.taken and self._context.bounds.is_worth_proving(best.estimate)
        )

    def step(self) -> float:
        """Bound the plan, or find a point at which it is no better than U."""
        best, context, bounds = self._best, self._context, self._context.bounds
        if best is None:
            return 0.0
        x, known, before, certain = best.x, best.worst, context.upper, context.model.certain_cost(best.x)
        self._adversary = self._adversary or self._choice.build(context.model, context.search, context.clock)
        gap = best.estimate - bounds.lower if bounds.lower > -INF else 0.0
        tolerance = max(bounds.tolerance(best.estimate) / 4, PrimalEffort.PROOF_GAP_SHARE * gap)
        limits = SeparationLimits(
            before - certain, tolerance, self._seconds, known, lambda bound: context.offer(x, bound, known)
        )
        result = self._adversary.separate(x, limits)
        worst = worst_first([*result.responses, known])[0]
        context.offer(x, result.bound, worst)
        context.share(x, [worst])
        is_open = worst.value < limits.cutoff and result.bound - worst.value > 2 * tolerance
        was_cut_short = is_open and self._seconds < context.clock.time_limit
        self._seconds *= 2 if was_cut_short else 1
        if self._best is best:
            self._best = _Candidate(x, worst, certain + worst.value) if was_cut_short else None
        return context.closed_share(before, context.upper)
