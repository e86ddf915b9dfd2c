"""What every uncertainty set provides. A point u is the parameters' deviation from nominal."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar, Self

from recourse.backends.base import Program
from recourse.core.biaffine import BiaffineMap
from recourse.core.clock import Clock
from recourse.core.sparse import Floats
from recourse.uncertainty.counterpart import require_at

if TYPE_CHECKING:
    from recourse.uncertainty.region import Region


class UncertaintySet(ABC):
    """A compact set of points. Unless it `is_finite`, or its `region` has discrete coordinates, it is convex.

    A new set needs only the three abstract members. The others make it faster, or let more adversaries in.
    """

    noun: ClassVar[str] = "this set"
    """What messages call it."""
    is_finite: ClassVar[bool] = False
    """Whether the set is no more than its `extreme_points`, so that trying those suits any recourse."""

    @property
    @abstractmethod
    def extent(self) -> tuple[Floats, Floats]:
        """A box around the set that also holds zero."""

    @property
    @abstractmethod
    def reference_point(self) -> Floats:
        """Some point of the set."""

    @abstractmethod
    def maximise(self, direction: Floats) -> Floats:
        """An extreme point with the greatest `direction @ point`."""

    @property
    def width(self) -> Floats:
        """The sides of the `extent`: zero for a parameter that cannot move."""
        return self.extent[1] - self.extent[0]

    @property
    def region(self) -> "Region | None":
        """The conditions that state the set. Recourse that is not fixed needs them, or a finite set."""
        return None

    def is_whole(self, point: Floats) -> bool:
        """Whether a point of the set's convex hull leaves no discrete parameter between its values."""
        return self.region is None or self.region.is_whole(point)

    def extreme_points(self, most: int, clock: Clock) -> Floats | None:
        """Points, one a row, among which any convex function has its maximum over the set.

        None if that takes more than about `most`. A set that is stated by its points always gives them.
        """
        return None

    def add_counterpart(self, program: Program, forms: BiaffineMap) -> bool:
        """Add rows for `forms` <= 0 at every point of the set, and say whether they ensure that.

        The rows must cut off no solution. If they are too weak, as those at one point are, the master adds
        the rest as cutting planes, from `maximise`.
        """
        require_at(program, forms, self.reference_point[None], self.width)
        return False

    def for_another_thread(self) -> Self:
        """The same set, without any solver or other state that two threads cannot share."""
        return self
