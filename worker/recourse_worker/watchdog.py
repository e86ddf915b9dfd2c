"""Decides when a solving process that does not stop by itself must be killed."""

import time
from typing import Literal

from recourse_store.attempts import Standing

Verdict = Literal["stale", "cancel_ignored", "overran"]


class Watchdog:
    """Follows one attempt. The solver normally stops long before, and then keeps its best plan."""

    def __init__(self, time_limit: float, grace: float) -> None:
        self._grace = grace
        self._deadline = time.monotonic() + time_limit + grace

    def excuse(self) -> None:
        """Start the grace again: Redis is away, and the process may only be waiting to store its result."""
        self._deadline = max(self._deadline, time.monotonic() + self._grace)

    def verdict(self, standing: Standing) -> Verdict | None:
        """Why the process must be killed now, if it must."""
        now = time.monotonic()
        if standing == "stale":
            return "stale"
        if standing == "cancelling":
            self._deadline = min(self._deadline, now + self._grace)
        if now < self._deadline:
            return None
        return "cancel_ignored" if standing == "cancelling" else "overran"
