"""What an adversary is asked, and what it answers. Values are risk + Q, without the plan's sure cost."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

from recourse.core.sparse import INF, Floats
from recourse.subproblem.solver import SubproblemSolution


@dataclass(frozen=True)
class SeparationLimits:
    """An attack may end at a point above `cutoff`, within `tolerance` of the worst, or after `seconds`.

    `known` is the worst response to this plan found so far. `on_bound` hears each proved bound early,
    and `on_course` that the attack is set to end within the time limit.
    """

    cutoff: float = INF
    tolerance: float = 0.0
    seconds: float = INF
    known: SubproblemSolution | None = None
    on_bound: Callable[[float], None] = lambda bound: None
    on_course: Callable[[], None] = lambda: None


@dataclass(frozen=True)
class SeparationResult:
    """Bad points, the worst first, and a proved `bound` on the worst case: +inf if there is none."""

    responses: list[SubproblemSolution]
    bound: float


class Adversary(Protocol):
    """An exact method for max over u of risk(x, u) + Q(x, u)."""

    @property
    def name(self) -> str:
        """The name that results show."""

    @property
    def costly(self) -> bool:
        """Whether a local search should go first."""

    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """Attack the plan x."""


def worst_first(responses: Iterable[SubproblemSolution], most: int = 8) -> list[SubproblemSolution]:
    """The few worst responses, in order."""
    return sorted(responses, key=lambda response: response.severity, reverse=True)[:most]
