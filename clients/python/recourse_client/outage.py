"""Waiting for a service that is down or busy."""

import math
import random
import time

import httpx

from recourse_client.errors import Unreachable

_FIRST_PAUSE = 0.1
_LONGEST_PAUSE = 2.0


class Outage:
    """Spaces out the attempts of one call, and gives up once they have failed for `patience` seconds."""

    def __init__(self, patience: float, deadline: float = math.inf) -> None:
        self._patience = patience
        self._deadline = deadline
        self.end()

    def end(self) -> None:
        """Note that the service has answered."""
        self._since: float | None = None
        self._pause = _FIRST_PAUSE

    def pause(self, cause: Exception, reply: httpx.Response | None = None) -> None:
        """Sleep until the next attempt, for at least the reply's Retry-After."""
        now = time.monotonic()
        self._since = now if self._since is None else self._since
        if now >= self._deadline:
            raise TimeoutError(f"The service did not answer in time: {cause}") from cause
        left = self._since + self._patience - now
        if left <= 0:
            raise Unreachable(f"The service was unavailable for {self._patience:g} s: {cause}") from cause
        asked = "" if reply is None else reply.headers.get("Retry-After", "")
        # The jitter keeps many clients from returning at the same moment.
        pause = max(self._pause * random.uniform(0.5, 1), int(asked) if asked.isdecimal() else 0)
        time.sleep(min(pause, left, self._deadline - now))
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
