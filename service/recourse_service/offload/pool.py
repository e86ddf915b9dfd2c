"""Who gets a thread or a process, and for how much time and memory."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar, TypeVarTuple

from anyio import CapacityLimiter, to_thread
from starlette.exceptions import HTTPException

from recourse_schemas.errors import refusal
from recourse_service.offload.allowance import Allowance
from recourse_service.offload.child import Child, ChildDied
from recourse_service.problems import RETRY_AFTER

THREAD_BYTES = 64 * 2**10
LARGE_BYTES = 2 * 2**20
# One key can never fill a lane.
PLACES, PLACES_FOR_ONE_KEY = 3, 2
_WATCH_SECONDS = 0.05
# Starting a process takes most of a second, so a few stay for the next call, unless they have grown.
_IDLE_CHILDREN, _IDLE_MB = 2, 150

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class _Lane:
    def __init__(self) -> None:
        self.places = asyncio.Semaphore(PLACES)
        self.shares: defaultdict[str, asyncio.Semaphore] = defaultdict(
            lambda: asyncio.Semaphore(PLACES_FOR_ONE_KEY)
        )


class Offload:
    """A thread for small work. A process for the rest, since a thread would hold the interpreter's lock.

    Middling and large work queue apart, so that neither a large body blocks the others nor many large ones
    fill the memory. Cancelling a call kills its process.
    """

    def __init__(self) -> None:
        self._threads, self._middling, self._large = CapacityLimiter(2), _Lane(), _Lane()
        self._idle: list[Child] = []

    async def run(
        self,
        owner: str,
        size: int,
        function: Callable[[*Arguments], T],
        *arguments: *Arguments,
        allowance: Allowance | None = None,
    ) -> T:
        """Call a module-level function whose work grows with `size` bytes of input."""
        if size <= THREAD_BYTES:
            return await to_thread.run_sync(function, *arguments, limiter=self._threads)
        lane = self._large if size > LARGE_BYTES else self._middling
        async with lane.shares[owner], lane.places:
            try:
                value: T = await self._in_child(function, arguments, allowance or Allowance())
            except (ChildDied, MemoryError):
                detail = "The process that handled this request died, perhaps for lack of memory."
                raise HTTPException(503, detail, RETRY_AFTER) from None
        return value

    def close(self) -> None:
        """End the processes that wait for work."""
        while self._idle:
            self._idle.pop().kill()

    async def _in_child(
        self, function: Callable[..., object], arguments: tuple[Any, ...], allowance: Allowance
    ) -> Any:
        self._idle = [child for child in self._idle if child.alive]
        child = self._idle.pop() if self._idle else await Child.start()
        call, reusable = asyncio.create_task(child.call(function, arguments)), False
        try:
            await _watch(call, child, allowance)
            value, raised = call.result()
            reusable = len(self._idle) < _IDLE_CHILDREN and child.megabytes < _IDLE_MB
        finally:
            call.cancel()
            if reusable:
                self._idle.append(child)
            else:
                child.kill()
        if raised is not None:
            raise raised
        return value


async def _watch(call: asyncio.Task[Any], child: Child, allowance: Allowance) -> None:
    """Watched from outside, work is stopped also inside a library's native code, and the cause is known."""
    deadline = time.monotonic() + allowance.seconds
    while not (await asyncio.wait([call], timeout=_WATCH_SECONDS))[0]:
        if time.monotonic() > deadline:
            used, setting = f"took over {allowance.seconds:g} s", "SECONDS"
        elif child.megabytes > allowance.megabytes:
            used, setting = f"needed over {allowance.megabytes:g} MB of memory", "MB"
        else:
            continue
        raise refusal(
            "",
            f"Reading and checking this {used}, and was stopped. "
            f"Send a smaller model, or have RECOURSE_MAX_VALIDATION_{setting} raised.",
        )
