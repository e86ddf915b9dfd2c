"""Where the primary is, and which connections may still lead to it."""

import logging
import time
from collections import deque

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from recourse_store.url import Address, RedisUrl

ASK_SECONDS = 0.5
SENTINEL_SECONDS = 1.0
# Sentinels that hang must not slow down every call to a primary that is well.
ASK_AGAIN_SECONDS = 10.0

log = logging.getLogger(__name__)


class Route:
    """Shared by a client's connections. One that was opened in an earlier `epoch` is opened anew before use.

    So when one connection finds the server silent or demoted, the others need not each find that out.
    """

    def __init__(self, url: RedisUrl) -> None:
        self.epoch = 0
        self._name = url.primary_name
        self._sentinels = deque(
            redis.Redis(
                **options,
                socket_timeout=SENTINEL_SECONDS,
                socket_connect_timeout=SENTINEL_SECONDS,
                retry=Retry(NoBackoff(), 0),
                protocol=2,
            )
            for options in url.sentinels
        )
        self.primary: Address | None = None
        self._ask_at = 0.0

    def broke(self, epoch: int) -> None:
        """A connection of this epoch has failed."""
        if epoch == self.epoch:
            self.epoch += 1
            self._ask_at = 0.0
            self._sentinels.rotate()  # The one that named this primary may itself be cut off.

    @property
    def is_due(self) -> bool:
        """Whether to ask the sentinels. A primary that they have replaced takes writes a while longer."""
        return bool(self._sentinels) and (self.primary is None or time.monotonic() >= self._ask_at)

    def locate(self) -> None:
        """Ask the sentinels. If none knows, the last known primary stays; without one, this raises."""
        self._ask_at = time.monotonic() + ASK_AGAIN_SECONDS
        fault: redis.RedisError = redis.ConnectionError()
        for sentinel in list(self._sentinels):
            try:
                found = sentinel.execute_command("SENTINEL", "GET-MASTER-ADDR-BY-NAME", self._name)  # type: ignore[no-untyped-call]
                if not found:
                    raise UnknownPrimary(f"The sentinels know no primary named {self._name!r}.")
            except redis.RedisError as error:
                fault = error
                self._sentinels.rotate(-1)
                continue
            self._follow((found[0].decode(), int(found[1])))
            return
        if self.primary is None:
            raise fault

    def _follow(self, primary: Address) -> None:
        self._ask_at = time.monotonic() + ASK_SECONDS
        if self.primary not in (None, primary):
            log.warning("The primary is now %s port %d", *primary)
            self.primary, self.epoch = primary, self.epoch + 1
        self.primary = primary


class UnknownPrimary(redis.ConnectionError):
    """A sentinel answers, and does not watch a primary of the name in the URL."""
