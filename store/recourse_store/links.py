"""redis-py's connections, made to follow a failover, and to time out on silence and not on a reply's size."""

import asyncio
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import redis
import redis.asyncio

from recourse_store.route import Route


class Demoted(redis.ConnectionError):
    """The server is a replica. Its address may lead to the primary by now, so a new connection can help."""


@contextmanager
def _watched(route: Route, epoch: int) -> Iterator[None]:
    try:
        yield
    except (redis.ConnectionError, redis.TimeoutError):
        route.broke(epoch)
        raise
    except redis.ResponseError as error:
        is_replica = isinstance(error, redis.ReadOnlyError | redis.exceptions.MasterDownError)
        if not (is_replica or str(error).startswith("UNBLOCKED") or "readonly replica" in str(error)):
            raise
        route.broke(epoch)
        raise Demoted(str(error)) from error


class _Blocking(redis.connection.AbstractConnection):
    """A socket's timeout already applies to each read, and so to silence."""

    def __init__(self, *, route: Route, **options: Any) -> None:
        self._route, self._epoch = route, route.epoch
        super().__init__(**options)

    def connect(self) -> None:
        """The pool calls this each time that it lends the connection."""
        if self._route.is_due:
            self._route.locate()
        if self._epoch != self._route.epoch:
            self.disconnect()  # type: ignore[no-untyped-call]
        super().connect()  # type: ignore[no-untyped-call]

    def connect_check_health(self, *arguments: Any, **options: Any) -> None:
        if not self.is_connected:
            self._epoch = self._route.epoch
            if self._route.primary:
                self.host, self.port = self._route.primary
            with _watched(self._route, self._epoch):
                super().connect_check_health(*arguments, **options)

    def read_response(self, *arguments: Any, **options: Any) -> Any:
        with _watched(self._route, self._epoch):
            return super().read_response(*arguments, **options)


class _Async(redis.asyncio.connection.AbstractConnection):
    """redis-py's timeout covers a whole reply. This one starts again whenever bytes arrive."""

    def __init__(self, *, route: Route, **options: Any) -> None:
        self._route, self._epoch = route, route.epoch
        self._silence: asyncio.Timeout | None = None
        super().__init__(**options)

    async def connect(self) -> None:
        """The pool calls this each time that it lends the connection."""
        await self._locate()
        if self._epoch != self._route.epoch:
            await self.disconnect(nowait=True)
        await super().connect()  # type: ignore[no-untyped-call]

    async def _locate(self) -> None:
        if self._route.is_due:
            await asyncio.to_thread(self._route.locate)

    async def connect_check_health(self, *arguments: Any, **options: Any) -> None:
        if self.is_connected:
            return
        await self._locate()
        self._epoch = self._route.epoch
        if self._route.primary:
            self.host, self.port = self._route.primary
        with _watched(self._route, self._epoch):
            await super().connect_check_health(*arguments, **options)
        assert self._reader is not None
        feed = self._reader.feed_data

        def feed_and_note(data: Any) -> None:
            if self._silence and self.socket_timeout and not self._silence.expired():
                self._silence.reschedule(asyncio.get_running_loop().time() + self.socket_timeout)
            feed(data)

        self._reader.feed_data = feed_and_note  # type: ignore[method-assign]

    async def read_response(
        self, disable_decoding: bool = False, timeout: float | None = None, **options: Any
    ) -> Any:
        with _watched(self._route, self._epoch):
            if timeout is not None:
                return await super().read_response(disable_decoding, timeout, **options)
            try:
                async with asyncio.timeout(self.socket_timeout) as self._silence:
                    return await super().read_response(disable_decoding, math.inf, **options)
            except TimeoutError:
                raise redis.TimeoutError(f"Redis was silent for {self.socket_timeout:g} s.") from None
            finally:
                self._silence = None


def _by_transport(mixin: type, module: Any) -> dict[str, type]:
    stock = {
        "redis": module.Connection,
        "rediss": module.SSLConnection,
        "unix": module.UnixDomainSocketConnection,
    }
    return {transport: type(base.__name__, (mixin, base), {}) for transport, base in stock.items()}


BLOCKING = _by_transport(_Blocking, redis)
ASYNC = _by_transport(_Async, redis.asyncio)
