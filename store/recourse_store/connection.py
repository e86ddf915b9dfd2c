"""Clients of Redis, and the one place where its errors become ours."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import redis
import redis.asyncio
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from recourse_store import links
from recourse_store.errors import StoreUnavailable, TooLarge
from recourse_store.route import Route, UnknownPrimary
from recourse_store.settings import StoreSettings
from recourse_store.url import RedisUrl

CONNECT_SECONDS = 2.0
SILENCE_SECONDS = 4.0
POOL_SIZE = 32


def _options(settings: StoreSettings, classes: dict[str, type]) -> dict[str, Any]:
    if settings.redis_url is None:
        raise ValueError("RECOURSE_REDIS_URL is not set.")
    url = RedisUrl.parse(settings.redis_url.get_secret_value())
    defaults = {"socket_connect_timeout": CONNECT_SECONDS, "socket_timeout": SILENCE_SECONDS}
    fixed = {"protocol": 2, "connection_class": classes[url.transport], "route": Route(url)}
    return defaults | url.options | fixed


def connect(settings: StoreSettings, blocking_seconds: float = 0) -> redis.Redis:
    """A blocking client that never retries; its callers decide how long to insist.

    `blocking_seconds` is the longest that its commands ask Redis to hold a reply.
    """
    options = _options(settings, links.BLOCKING)
    options["socket_timeout"] += blocking_seconds
    return redis.Redis.from_pool(redis.ConnectionPool(**options))


def connect_async(settings: StoreSettings) -> redis.asyncio.Redis:
    """An asyncio client whose callers queue for a few connections.

    One retry covers a connection that a restart or a failover broke. Every script is safe to repeat.
    """
    options: dict[str, Any] = {"max_connections": POOL_SIZE} | _options(settings, links.ASYNC)
    retry = Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
    pool = redis.asyncio.BlockingConnectionPool(timeout=SILENCE_SECONDS, retry=retry, **options)
    return redis.asyncio.Redis.from_pool(pool)


def epoch_of(client: redis.Redis | redis.asyncio.Redis) -> int:
    """A number that changes when a connection that the caller holds may no longer lead to the primary."""
    route: Route = client.connection_pool.connection_kwargs["route"]
    return route.epoch


@contextmanager
def translated_errors() -> Iterator[None]:
    """Raise `StoreUnavailable` in place of any error of Redis. Its message is fit to show to a client."""
    try:
        yield
    except (redis.RedisError, OSError) as error:
        if "proto-max-bulk-len" in str(error):
            raise TooLarge("It is too large for the job store. Raise proto-max-bulk-len in Redis.") from error
        raise StoreUnavailable(_cause(error)) from error


_CAUSES: dict[type[Exception], str] = {
    redis.OutOfMemoryError: "The job store is full. Delete old jobs, or give Redis more memory.",
    redis.exceptions.NoPermissionError: "The job store's user lacks a right; the service's log says which.",
    redis.AuthenticationError: "The job store refused the user name or password in RECOURSE_REDIS_URL.",
    redis.BusyLoadingError: "The job store (Redis) is loading its data.",
    links.Demoted: "The job store (Redis) is a replica, and takes no writes. A failover may be under way.",
    UnknownPrimary: "The sentinels know no primary of the name in RECOURSE_REDIS_URL.",
}


def _cause(error: Exception) -> str:
    for kind, cause in _CAUSES.items():
        if isinstance(error, kind):
            return cause
    if not isinstance(error, redis.ResponseError):
        return "The job store (Redis) is not answering."
    if "No space left" in str(error):
        return "The job store's disk is full. Free some space on it."
    if "MISCONF" in str(error):
        return "The job store cannot write to its disk, which may be full. The log of Redis says why."
    if "NOREPLICAS" in str(error):
        return "The job store takes no writes while too few of its replicas are up."
    return "The job store refused the operation; the service's log says why."
