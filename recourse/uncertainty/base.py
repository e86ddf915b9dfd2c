"""What every uncertainty set provides. A point is the parameters' deviation from nominal."""

from typing import Protocol

from recourse.core.sparse import Floats


class UncertaintySet(Protocol):
    """A compact set of points."""

    @property
    def extent(self) -> tuple[Floats, Floats]:
        """A box around the set that also holds zero."""

    @property
    def reference_point(self) -> Floats:
        """Some point of the set."""

    def maximise(self, direction: Floats) -> Floats:
        """An extreme point with the greatest `direction @ point`."""
