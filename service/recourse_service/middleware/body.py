"""Limits the size of request bodies, each alone and all together, and unpacks gzip."""

import gzip
import io
import zlib
from collections.abc import Callable

from anyio import CapacityLimiter, to_thread
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from recourse_service.problems import RETRY_AFTER

FULL_BODIES_AT_ONCE = 16
# A body this small is always let in, so that large uploads cannot shut out everyone else.
SMALL_BYTES = 64 * 2**10


class BodyLimit:
    """Hands a route the whole, unpacked body when it first asks, or raises the refusal there."""

    def __init__(self, app: ASGIApp, max_bytes: int) -> None:
        self._app = app
        self._max_bytes = max_bytes
        self._held_by_all = 0
        self._unpacking = CapacityLimiter(2)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        unread = scope["type"] == "http" and scope["method"] not in ("GET", "HEAD")
        held = 0

        def hold(size: int) -> None:
            nonlocal held
            self._held_by_all += size - held
            held = size
            if size > SMALL_BYTES and self._held_by_all > FULL_BODIES_AT_ONCE * self._max_bytes:
                raise HTTPException(503, "Too many large bodies are being handled at once.", RETRY_AFTER)

        async def receive_whole() -> Message:
            nonlocal unread
            if not unread:
                return await receive()
            unread = False
            return {"type": "http.request", "body": await self._read(Headers(scope=scope), receive, hold)}

        try:
            await self._app(scope, receive_whole, send)
        finally:
            hold(0)

    async def _read(self, headers: Headers, receive: Receive, hold: Callable[[int], None]) -> bytes:
        encoding = headers.get("content-encoding", "").strip().lower()
        if encoding not in ("", "identity", "gzip", "x-gzip"):
            raise HTTPException(
                415, "The only Content-Encoding that is read is gzip.", {"Accept-Encoding": "gzip"}
            )
        self._check_size(int(headers.get("content-length", 0)))
        body, more = io.BytesIO(), True
        while more:
            message = await receive()
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            body.write(message.get("body", b""))
            self._check_size(body.tell())
            hold(body.tell())
            more = message.get("more_body", False)
        if "gzip" not in encoding:
            return body.getvalue()
        unpacked = await to_thread.run_sync(self._unpack, body, limiter=self._unpacking)
        hold(len(unpacked))
        return unpacked

    def _unpack(self, packed: io.BytesIO) -> bytes:
        packed.seek(0)
        try:
            body = gzip.GzipFile(fileobj=packed).read(self._max_bytes + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise HTTPException(400, f"The Content-Encoding is gzip, but the body is not: {error}.") from None
        self._check_size(len(body), "unpacked body")
        return body

    def _check_size(self, size: int, what: str = "body") -> None:
        if size > self._max_bytes:
            raise HTTPException(
                413,
                f"The {what} is over the limit of {self._max_bytes / 2**20:g} MB. "
                "Send less, or raise RECOURSE_MAX_BODY_MB.",
            )
