"""Connections to Redis, and the one place where its errors become ours."""

from collections.abc import Iterator
from contextlib import contextmanager

import redis
import redis.asyncio
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from recourse_store.errors import StoreUnavailable
from recourse_store.settings import StoreSettings

CONNECT_SECONDS = 2.0
REPLY_SECONDS = 4.0
POOL_SIZE = 32


def _url(settings: StoreSettings) -> str:
    if settings.redis_url is None:
        raise ValueError("RECOURSE_REDIS_URL is not set.")
    return settings.redis_url.get_secret_value()


def connect(settings: StoreSettings) -> redis.Redis:
    """A blocking client that never retries; its callers decide how long to insist."""
    return redis.Redis.from_url(
        _url(settings), socket_connect_timeout=CONNECT_SECONDS, socket_timeout=REPLY_SECONDS, protocol=2
    )


def connect_async(settings: StoreSettings) -> redis.asyncio.Redis:
    """An asyncio client whose callers queue for a few connections.

    One retry covers a connection that a restart of Redis broke. Every script is safe to repeat.
    """
    pool = redis.asyncio.BlockingConnectionPool.from_url(
        _url(settings),
        max_connections=POOL_SIZE,
        timeout=REPLY_SECONDS,
        socket_connect_timeout=CONNECT_SECONDS,
        socket_timeout=REPLY_SECONDS,
        protocol=2,
        retry=Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,)),
    )
    return redis.asyncio.Redis.from_pool(pool)


@contextmanager
def translated_errors() -> Iterator[None]:
    """Raise `StoreUnavailable` in place of any error of Redis. Its message is fit to show to a client."""
    try:
        yield
    except redis.OutOfMemoryError as error:
        raise StoreUnavailable(
            "The job store is full. Delete old jobs, or give Redis more memory."
        ) from error
    except redis.ResponseError as error:
        raise StoreUnavailable("The job store refused the operation; the service's log says why.") from error
    except (redis.RedisError, OSError) as error:
        raise StoreUnavailable("The job store (Redis) is not answering.") from error


def configuration_faults(client: redis.Redis) -> list[str]:
    """The ways in which this server could lose an accepted job."""
    with translated_errors():
        info = client.info()
    faults = []
    if int(str(info.get("redis_version", "7")).split(".")[0]) < 7:
        faults.append("Redis is older than 7.0, so no job can be stored.")
    if not info.get("aof_enabled", 1):
        faults.append("Redis has appendonly off, so jobs are lost when it restarts.")
    if info.get("maxmemory_policy", "noeviction") != "noeviction":
        faults.append("Redis may evict jobs when it is full; set maxmemory-policy to noeviction.")
    return faults
