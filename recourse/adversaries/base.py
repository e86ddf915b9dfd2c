"""What an adversary is asked, and what it answers. Values are those of F, without the plan's certain cost."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

from recourse.core.clock import Clock
from recourse.core.sparse import INF, Floats
from recourse.model.two_stage import RecourseClass, TwoStageModel
from recourse.subproblem.solver import SubproblemSolution
from recourse.uncertainty.base import UncertaintySet

if TYPE_CHECKING:
    from recourse.adversaries.local_search import LocalSearch


@dataclass(frozen=True)
class SeparationLimits:
    """A separation may end at a point above `cutoff`, within `tolerance` of the worst, or after `seconds`.

    `known` is the worst response to this plan found so far. `on_bound` hears each proved bound early,
    `on_point` the worst response so far, and `on_course` that the separation is set to end in time.
    """

    cutoff: float = INF
    tolerance: float = 0.0
    seconds: float = INF
    known: SubproblemSolution | None = None
    on_bound: Callable[[float], None] = lambda bound: None
    on_course: Callable[[], None] = lambda: None
    on_point: Callable[[SubproblemSolution], None] = lambda response: None


@dataclass(frozen=True)
class SeparationResult:
    """Bad points, the worst first, and a proved `bound` on the worst case: +inf if there is none."""

    responses: list[SubproblemSolution]
    bound: float


class Adversary(ABC):
    """A method for the separation problem: max over u in the set of F(x, u).

    A subclass declares what it is valid for, and the registry builds it for nothing else.
    """

    name: str
    """What the option `adversary` calls it, and what results show."""
    sets: ClassVar[tuple[type[UncertaintySet], ...]]
    """The kinds of set that it can search."""
    covers: ClassVar[RecourseClass]
    """The flags that the second stage may have."""
    exact: ClassVar[bool]
    """Whether its bound comes down to the worst case, given the time. Any bound must be true."""
    costly: bool = True
    """Whether a local search should go first."""

    @classmethod
    def applies(cls, model: TwoStageModel) -> bool:
        """Whether the model is of the declared kind."""
        return isinstance(model.uncertainty, cls.sets) and model.recourse_class in cls.covers

    @classmethod
    @abstractmethod
    def build(cls, model: TwoStageModel, search: "LocalSearch", clock: Clock) -> Self:
        """The adversary for a model that it `applies` to; `NotApplicable` if a structure is missing."""

    @property
    def suits_auto(self) -> bool:
        """False if, on this model, it should run only when it is asked for by name."""
        return True

    @abstractmethod
    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """At least one point of the set with its response to the plan x, and a bound on F over the set."""


def worst_first(responses: Iterable[SubproblemSolution], most: int = 8) -> list[SubproblemSolution]:
    """The few worst responses, in order."""
    return sorted(responses, key=lambda response: response.severity, reverse=True)[:most]
