"""Keeps CPU-heavy work on a body away from the event loop."""

from collections.abc import Callable
from typing import TypeVar, TypeVarTuple

from anyio import BrokenWorkerProcess, CapacityLimiter, to_process, to_thread
from starlette.exceptions import HTTPException

from recourse_service.problems import RETRY_AFTER

THREAD_BYTES = 64 * 2**10
LARGE_BYTES = 2 * 2**20

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")


class Offload:
    """A thread for small work. A process for the rest, since a thread would hold the interpreter's lock.

    Middling and large bodies queue apart, so that neither a large one blocks the others nor many large
    ones fill the memory.
    """

    def __init__(self) -> None:
        self._small, self._middling, self._large = CapacityLimiter(2), CapacityLimiter(2), CapacityLimiter(2)

    async def run(self, size: int, function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """Call a module-level function whose work grows with `size` bytes of input."""
        if size <= THREAD_BYTES:
            return await to_thread.run_sync(function, *arguments, limiter=self._small)
        limiter = self._large if size > LARGE_BYTES else self._middling
        try:
            return await to_process.run_sync(function, *arguments, cancellable=True, limiter=limiter)
        except (BrokenWorkerProcess, MemoryError):
            detail = "The process that handled this request died, perhaps for lack of memory."
            raise HTTPException(503, detail, RETRY_AFTER) from None
