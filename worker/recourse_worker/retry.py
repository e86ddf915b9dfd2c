"""Waiting out an outage of Redis."""

import logging
import time
from collections.abc import Callable
from typing import TypeVar

from redis import RedisError

from recourse_store.errors import StoreUnavailable

OUTAGE = (StoreUnavailable, RedisError)
RETRY_SECONDS = 0.25

T = TypeVar("T")
log = logging.getLogger(__name__)


def retry_on_outage(call: Callable[[], T], give_up: Callable[[], bool] = lambda: False) -> T:
    """Repeat `call` until Redis takes it. Once `give_up()` holds, the next error is raised."""
    warned = False
    while True:
        try:
            return call()
        except OUTAGE as error:
            if give_up():
                raise
            if not warned:
                log.warning("Waiting for Redis: %s", error, extra={"cause": error.__cause__})
                warned = True
            time.sleep(RETRY_SECONDS)
