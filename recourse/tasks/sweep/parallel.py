"""How a sweep shares its points with other workers. The solver knows only these two protocols."""

from typing import Protocol

from recourse_schemas.results.studies import SweepPoint

Plan = dict[str, float]


class SweepCoordinator(Protocol):
    """Helpers, as the sweep's own worker sees them. No method raises, and none is needed to finish."""

    def invite(self, indices: list[int], baseline: Plan | None, seconds: float) -> None:
        """Offer these points, to be compared with the baseline plan, for the time that is left."""

    def claim(self) -> int | None:
        """Take a point that nobody else has taken."""

    def has_delivered(self, index: int) -> bool:
        """Whether a helper has finished this point. It is polled very often, so it only reads a flag."""

    def collect(self) -> dict[int, SweepPoint]:
        """The points that helpers have finished so far."""


class SweepWorker(Protocol):
    """The sweep, as a helper sees it."""

    @property
    def baseline(self) -> Plan | None:
        """The first gamma's plan."""

    def claim(self) -> int | None:
        """Take a point; None when the helper should leave."""

    def deliver(self, index: int, point: SweepPoint) -> None:
        """Hand in a finished point."""
