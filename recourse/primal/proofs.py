"""U from the exact adversary, for plans that the loop has left unproved."""

from dataclasses import dataclass

from recourse.adversaries.base import Adversary, Goal, worst_first
from recourse.adversaries.registry import choose_adversary
from recourse.core.sparse import INF, Floats
from recourse.primal.context import Desk
from recourse.subproblem.solver import Response
from recourse_schemas.requests import AdversaryName

_FIRST_SECONDS = 0.5
_LOOSE = 0.05


@dataclass(frozen=True)
class _Candidate:
    """A plan that is worth at least `estimate`, by its `worst` known response."""

    x: Floats
    worst: Response
    estimate: float


class Proofs:
    """Bounds the most promising plan, for twice as long each time that a proof is cut short."""

    def __init__(self, desk: Desk, name: AdversaryName) -> None:
        self._desk, self._name, self._seconds = desk, name, _FIRST_SECONDS
        self._adversary: Adversary | None = None
        self._best: _Candidate | None = None
        self.taken: Floats | None = None
        """The plan that the loop is proving by itself."""

    def nominate(self, x: Floats, worst: Response) -> None:
        """Take note of a plan."""
        estimate, best = self._desk.model.sure_cost(x) + worst.value, self._best
        if best is None or best.x is x or best.x is self.taken or estimate < best.estimate:
            self._best = _Candidate(x, worst, estimate) if estimate < INF else None

    def has_work(self) -> bool:
        """Whether a proof could close a fair part of the gap."""
        best = self._best
        return bool(best and best.x is not self.taken and self._desk.progress.is_worth_proving(best.estimate))

    def step(self) -> float:
        """Bound the plan, or find a point at which it is no better than U."""
        best, desk, progress = self._best, self._desk, self._desk.progress
        if best is None:
            return 0.0
        x, known, before, sure = best.x, best.worst, desk.upper, desk.model.sure_cost(best.x)
        self._adversary = self._adversary or choose_adversary(desk.model, self._name, desk.search, desk.clock)
        gap = best.estimate - progress.lower if progress.lower > -INF else 0.0
        tolerance = max(progress.tolerance(best.estimate) / 4, _LOOSE * gap)
        goal = Goal(before - sure, tolerance, self._seconds, known, lambda bound: desk.offer(x, bound, known))
        attack = self._adversary.attack(x, goal)
        worst = worst_first([*attack.responses, known])[0]
        desk.offer(x, attack.bound, worst)
        desk.share(x, [worst])
        is_open = worst.value < goal.beat and attack.bound - worst.value > 2 * tolerance
        was_cut_short = is_open and self._seconds < desk.clock.time_limit
        self._seconds *= 2 if was_cut_short else 1
        if self._best is best:
            self._best = _Candidate(x, worst, sure + worst.value) if was_cut_short else None
        return desk.closed_share(before, desk.upper)
