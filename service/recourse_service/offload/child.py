"""A child process, as the API sees it.

The pools of anyio and the standard library copy each argument twice, and do not tell which process runs a
call, so they can neither watch its memory nor retire it.
"""

import asyncio
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from recourse_service.offload import wire
from recourse_service.spool import CHUNK_BYTES, Spool


class ChildDied(Exception):
    """The process ended before it had replied."""


class Child:
    """Runs one call at a time. After a call that was interrupted, it can only be killed."""

    def __init__(self, process: asyncio.subprocess.Process) -> None:
        assert process.stdin is not None and process.stdout is not None
        self._process, self._calls, self._replies = process, process.stdin, process.stdout

    @classmethod
    async def start(cls) -> "Child":
        """A new process. Its own session keeps a terminal's Ctrl-C from it."""
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "recourse_service.offload"),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
        )
        return cls(process)

    @property
    def alive(self) -> bool:
        """Whether the process still runs."""
        return self._process.returncode is None

    @property
    def megabytes(self) -> float:
        """The memory that it holds; 0 where the system does not tell."""
        with suppress(OSError):
            pages = Path(f"/proc/{self._process.pid}/statm").read_text().split()[1]
            return int(pages) * os.sysconf("SC_PAGE_SIZE") / 2**20
        return 0.0

    async def call(
        self, function: Callable[..., object], arguments: tuple[Any, ...]
    ) -> tuple[Any, Exception | None]:
        """What the function returned, or else what it raised."""
        try:
            for piece in wire.encode((function, arguments)):
                self._calls.write(piece)
                await self._calls.drain()
            frames = [await self._frame() for _ in range(await self._number())]
        except (ConnectionError, asyncio.IncompleteReadError, RuntimeError) as error:
            # Uvloop raises RuntimeError on writing to a pipe that has closed.
            raise ChildDied from error
        value, raised = wire.decode(frames)
        return value, raised

    def kill(self) -> None:
        """End the process at once."""
        if self.alive:
            with suppress(ProcessLookupError):
                self._process.kill()
        self._calls.close()

    async def _number(self) -> int:
        return int(wire.NUMBER.unpack(await self._replies.readexactly(wire.NUMBER.size))[0])

    async def _frame(self) -> Spool:
        frame, size = Spool(), await self._number()
        while frame.size < size:
            frame.write(await self._replies.readexactly(min(CHUNK_BYTES, size - frame.size)))
        return frame
