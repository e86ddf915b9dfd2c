"""Decides when a solving process that does not stop by itself must be killed."""

import math
import mmap
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from recourse_store.attempts import Standing

Verdict = Literal["stale", "cancel_ignored", "overran", "silent"]
# Beyond the grace. It covers turning a large result into JSON, during which nothing is sent.
QUIET_SECONDS = 20.0
_SOLVING_SINCE, _HEARD_AT = 0, 1


class Pulse:
    """What the solving process is doing, in memory that it shares with the worker that forked it."""

    def __init__(self) -> None:
        self._times = memoryview(mmap.mmap(-1, 16)).cast("d")

    def reset(self) -> None:
        """A new attempt begins."""
        self.beat()
        self._times[_SOLVING_SINCE] = 0

    def beat(self) -> None:
        """Something was read or stored."""
        self._times[_HEARD_AT] = time.monotonic()

    @contextmanager
    def solving(self) -> Iterator[None]:
        """The time limit applies within this block."""
        self._times[_SOLVING_SINCE] = time.monotonic()
        try:
            yield
        finally:
            self.reset()

    def read(self) -> tuple[float, float]:
        """When the solve began, or 0 outside it, and the time of the last beat."""
        return self._times[_SOLVING_SINCE], self._times[_HEARD_AT]


class Watchdog:
    """Follows one attempt. The solver normally stops long before, and then keeps its best plan.

    Loading the request and storing the result may take any time, as long as they make progress.
    """

    def __init__(self, pulse: Pulse, time_limit: float, grace: float) -> None:
        self._pulse, self._time_limit, self._grace = pulse, time_limit, grace
        self._cancelled_at, self._excused_at = math.inf, -math.inf
        pulse.reset()

    def excuse(self) -> None:
        """Start the grace again: Redis is away, and the process may only be waiting for it."""
        self._excused_at = time.monotonic()

    def verdict(self, standing: Standing) -> Verdict | None:
        """Why the process must be killed now, if it must."""
        now, (solving_since, heard_at) = time.monotonic(), self._pulse.read()
        if standing == "stale":
            return "stale"
        if standing == "cancelling":
            self._cancelled_at = min(self._cancelled_at, now)
        if solving_since:
            due = min(solving_since + self._time_limit, max(solving_since, self._cancelled_at))
        else:
            due = heard_at + QUIET_SECONDS
        if now < max(due, self._excused_at) + self._grace:
            return None
        if standing == "cancelling":
            return "cancel_ignored"
        return "overran" if solving_since else "silent"
