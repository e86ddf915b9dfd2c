"""The caller's hold on a run: progress out, cancel and the time limit in."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from recourse.core.errors import Stop
from recourse_schemas.results.solve import Iteration, Status
from recourse_schemas.results.studies import SweepPoint


@dataclass(frozen=True)
class Hooks:
    """What the caller hears of a run, and how it ends one.

    `cancelled` is polled very often, also from inside HiGHS, so it must only read a flag.
    """

    on_iteration: Callable[[Iteration], None] = lambda record: None
    on_point: Callable[[int, SweepPoint], None] = lambda index, point: None
    cancelled: Callable[[], bool] = lambda: False
    threads: int = 1


@dataclass
class Clock:
    """One time limit and cancel flag, shared by everything that a job runs.

    `give_way` may block while another thread of the job has the core. An `interruption` ends the run like
    a cancel, and is raised in its place.
    """

    time_limit: float
    hooks: Hooks = field(default_factory=Hooks)
    started: float = field(default_factory=time.monotonic)
    heartbeat: Callable[[], object] = lambda: None
    give_way: Callable[[], None] = lambda: None
    interruption: Exception | None = None
    waited: float = 0.0

    def seconds(self) -> float:
        """The time used so far."""
        return time.monotonic() - self.started

    def busy(self) -> float:
        """The time used so far, less that in which another thread had the core."""
        return self.seconds() - self.waited

    def remaining(self) -> float:
        """The time left."""
        return self.time_limit - self.seconds()

    def expired(self) -> Status | None:
        """Why the run must end now, if it must. Each call is also a chance to report progress."""
        self.heartbeat()
        if self.interruption or self.hooks.cancelled():
            return "cancelled"
        return "time_limit" if self.remaining() <= 0 else None

    def check(self) -> None:
        """Between two pieces of work: give way to another thread, and raise `Stop` if the run must end."""
        self.give_way()
        self.poll()

    def poll(self) -> None:
        """Raise `Stop` if the run must end."""
        if status := self.expired():
            raise self.interruption or Stop(status)
