"""Runs the scripts. A large argument goes ahead in pieces, each of which Redis acknowledges.

Sent whole, it would sit in the buffers of a slow link for longer than the timeout, which looks like silence.
"""

import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import redis
import redis.asyncio

from recourse_store import scripts
from recourse_store.connection import translated_errors
from recourse_store.errors import StoreUnavailable

SMALLEST_PIECE, FIRST_PIECE, LARGEST_PIECE = 2**13, 2**16, 2**19
PIECE_SECONDS = 0.5
REPLICA_WAIT_MS = 2000


def pieces() -> Iterator[tuple[int, int]]:
    """Ranges of bytes without end, sized so that the caller spends about `PIECE_SECONDS` on each."""
    start, length = 0, FIRST_PIECE
    while True:
        began = time.monotonic()
        yield start, start + length
        start += length
        factor = PIECE_SECONDS / max(time.monotonic() - began, PIECE_SECONDS / 2)
        length = min(max(int(length * factor), SMALLEST_PIECE), LARGEST_PIECE)


class _Call:
    """One call's arguments as Redis gets them, and the uploads that they refer to."""

    def __init__(self, script: str, blob: bytes | str, arguments: dict[str, Any]) -> None:
        self.argv: list[bytes] = []
        self.uploads: dict[str, bytes] = {}
        for value in (scripts.encode(arguments).encode(), blob.encode() if isinstance(blob, str) else blob):
            if len(value) > FIRST_PIECE:
                self.uploads[key := f"recourse:upload:{secrets.token_hex(16)}"] = value
                value = f"@{key} {len(value)}".encode()
            self.argv.append(value)
        # A full store takes the pieces if it would take the call.
        self.uploader = "upload" if scripts.sources()[script].startswith("#!lua\n") else "upload_anyway"

    def pieces(self) -> Iterator[list[str | bytes]]:
        for key, value in self.uploads.items():
            for start, stop in pieces():
                if start >= len(value):
                    break
                # The first byte keeps a user's text from reading as a reference to an upload.
                yield [scripts.encode({"key": key, "offset": start}), b"." + value[start:stop]]


class Caller:
    """Calls a script by name. `on_reply` is told whenever Redis has answered, also to a piece."""

    def __init__(self, client: redis.Redis, on_reply: Callable[[], None] = lambda: None) -> None:
        self._client, self._on_reply = client, on_reply
        self._scripts = {name: client.register_script(text) for name, text in scripts.sources().items()}

    def __call__(self, script: str, blob: bytes | str = b"", /, **arguments: Any) -> Any:
        call = _Call(script, blob, arguments)
        with translated_errors():
            for piece in call.pieces():
                self._scripts[call.uploader](args=piece)
                self._on_reply()
            reply = self._scripts[script](args=call.argv)
        self._on_reply()
        if call.uploads:
            with suppress(redis.RedisError):  # They expire anyway.
                self._client.delete(*call.uploads)
        return reply


class AsyncCaller:
    """Calls a script by name."""

    def __init__(self, client: redis.asyncio.Redis) -> None:
        self._client = client
        self._scripts = {name: client.register_script(text) for name, text in scripts.sources().items()}

    async def __call__(self, script: str, blob: bytes = b"", replicas: int = 0, /, **arguments: Any) -> Any:
        """With `replicas`, the call succeeds only once that many of them have its writes."""
        call = _Call(script, blob, arguments)
        with translated_errors():
            try:
                for piece in call.pieces():
                    await self._scripts[call.uploader](args=piece)
                if replicas:
                    reply = await self._replicated(script, call.argv, replicas)
                else:
                    reply = await self._scripts[script](args=call.argv)
            except redis.ResponseError:
                await self._discard(call)  # Left to expire, they would keep a full store full.
                raise
        await self._discard(call)
        return reply

    async def _discard(self, call: _Call) -> None:
        if call.uploads:
            with suppress(redis.RedisError):
                await self._client.delete(*call.uploads)

    async def _replicated(self, script: str, argv: list[bytes], replicas: int) -> Any:
        # WAIT covers the writes of its own connection, so the two go together.
        async with self._client.pipeline(transaction=False) as both:
            both.evalsha(self._scripts[script].sha, 0, *argv)
            both.wait(replicas, REPLICA_WAIT_MS)
            reply, confirmed = await both.execute(raise_on_error=False)
        if isinstance(reply, redis.exceptions.NoScriptError):
            await self._client.script_load(scripts.sources()[script])
            return await self._replicated(script, argv, replicas)
        for part in (reply, confirmed):
            if isinstance(part, Exception):
                raise part
        if confirmed < replicas:
            raise StoreUnavailable(
                f"Only {confirmed} of {replicas} replicas of the job store confirmed the job. It may still "
                "run: send it again with the same Idempotency-Key."
            )
        return reply
