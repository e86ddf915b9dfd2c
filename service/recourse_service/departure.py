"""Notices that a client has gone, so that no work goes on for nobody."""

import asyncio
from collections.abc import Coroutine, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from starlette.requests import ClientDisconnect, Request

T = TypeVar("T")


@contextmanager
def alongside(work: Coroutine[Any, Any, T]) -> Iterator[asyncio.Task[T]]:
    """A task that is cancelled at the end of the block."""
    task = asyncio.create_task(work)
    try:
        yield task
    finally:
        task.cancel()


async def departure(request: Request) -> None:
    """Return when the client has closed the connection. Its body must have been read."""
    while (await request.receive())["type"] != "http.disconnect":
        pass


async def while_connected(request: Request, work: Coroutine[Any, Any, T]) -> T:
    """The outcome of `work`, which is cancelled if the client leaves first."""
    with alongside(work) as task, alongside(departure(request)) as gone:
        await asyncio.wait([task, gone], return_when=asyncio.FIRST_COMPLETED)
        if not task.done():
            raise ClientDisconnect
        return task.result()
