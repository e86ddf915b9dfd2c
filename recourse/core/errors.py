"""The ways in which a run ends early."""

from recourse_schemas.results.solve import Status


class NotApplicable(Exception):
    """A method that was asked for by name cannot solve this model. The message says why."""


class Stop(Exception):
    """Unwinds a run to its entry point, which reports the bounds and plan proved so far."""

    def __init__(self, status: Status, reason: str = "") -> None:
        super().__init__(reason or status)
        self.status: Status = status
        self.reason = reason


class NumericalTrouble(Stop):
    """HiGHS failed, or two routes to one number disagree."""

    def __init__(self, reason: str) -> None:
        super().__init__("numerical_trouble", reason)
