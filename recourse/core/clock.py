"""The caller's hold on a run: progress out, cancel and the time limit in."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from recourse.core.errors import Stop
from recourse_schemas.results.solve import Iteration, PhaseSeconds, Status
from recourse_schemas.results.studies import SweepPoint

Phase = Literal["master", "search", "proof", "rules"]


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
    side_clocks: list["Clock"] = field(default_factory=list)
    _paused_at: float | None = None
    _phase: tuple[Phase | None, float] = None, 0.0
    _spent: dict[Phase | None, float] = field(default_factory=dict)

    def seconds(self) -> float:
        """The time used so far."""
        return time.monotonic() - self.started

    def busy(self) -> float:
        """The time used so far, less that in which another thread had the core."""
        paused_at = self._paused_at
        return (self.seconds() if paused_at is None else paused_at) - self.waited

    def pause(self) -> None:
        """Another thread has the core from now on."""
        self._paused_at = self.seconds()

    def go_on(self) -> None:
        """End the pause."""
        if (paused_at := self._paused_at) is not None:
            self.waited, self._paused_at = self.waited + self.seconds() - paused_at, None

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """Another thread has the core meanwhile."""
        self.pause()
        try:
            yield
        finally:
            self.go_on()

    @contextmanager
    def phase(self, name: Phase) -> Iterator[None]:
        """Book the busy time to this phase, apart from that of the phases inside it."""
        outer = self._switch(name)
        try:
            yield
        finally:
            self._switch(outer)

    def _switch(self, name: Phase | None) -> Phase | None:
        (last, since), now = self._phase, self.busy()
        self._phase, self._spent[last] = (name, now), self._spent.get(last, 0.0) + now - since
        return last

    def phase_seconds(self) -> PhaseSeconds:
        """The time of each phase so far, on this clock and on those of the side threads."""
        seconds = dict.fromkeys(get_args(Phase), 0.0)
        for clock in (self, *self.side_clocks):
            current, since = clock._phase
            for name in seconds:
                seconds[name] += clock._spent.get(name, 0.0) + (name == current) * max(
                    0.0, clock.busy() - since
                )
        return PhaseSeconds(**seconds)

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


def step_clock(clock: Clock, seconds: float) -> Clock:
    """A clock that obeys the job's cancel and keeps its heartbeat going. Its own iterations are not heard."""

    def beat(_: object = None) -> None:
        clock.heartbeat()

    return Clock(seconds, replace(clock.hooks, on_iteration=beat), heartbeat=beat)
