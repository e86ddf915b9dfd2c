"""The ways in which a run ends."""

from dataclasses import dataclass

from recourse_schemas.results.solve import Status


@dataclass(frozen=True)
class Termination:
    """How a method ended. A `reason` becomes a warning of the result."""

    status: Status
    reason: str = ""


class NotApplicable(Exception):
    """A method that was asked for by name cannot solve this model. The message says why."""


class Stop(Exception):
    """An end that arises at any depth, such as a cancel or the time limit. Ordinary ends are returned.

    It unwinds the run to its entry point, which reports the bounds and the plan proved so far.
    """

    def __init__(self, status: Status, reason: str = "") -> None:
        super().__init__(reason or status)
        self.status: Status = status
        self.reason = reason
        self.termination = Termination(status, reason)


class NumericalTrouble(Stop):
    """HiGHS failed, or two routes to one number disagree."""

    def __init__(self, reason: str) -> None:
        super().__init__("numerical_trouble", reason)
