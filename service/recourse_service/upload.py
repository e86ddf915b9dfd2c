"""Takes in request bodies: limits their size and their silence, shares the room, and unpacks gzip."""

import asyncio
import hashlib
import zlib
from collections import Counter
from collections.abc import Iterator

from anyio import CapacityLimiter, to_thread
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.types import Message, Receive

from recourse_service.gunzip import gunzip
from recourse_service.problems import RETRY_AFTER
from recourse_service.settings import ServiceSettings
from recourse_service.spool import Spool

# Beyond the one full body that each key may always have in flight.
SHARED_BODIES = 15
# A body this small is always let in, so that a key's large uploads cannot shut out its other calls.
SMALL_BYTES = 64 * 2**10
SCOPE_KEY = "recourse.upload"


class Room:
    """The bytes that the bodies in flight take up, by owner."""

    def __init__(self, settings: ServiceSettings) -> None:
        self.settings = settings
        self.held: Counter[str] = Counter()
        self.unpacking = CapacityLimiter(2)

    def is_overdrawn_by(self, owner: str) -> bool:
        """Whether the owner is past its own room, with the shared room full."""
        own = self.settings.max_body_bytes
        return (
            self.held[owner] > own and sum(max(0, n - own) for n in self.held.values()) > SHARED_BODIES * own
        )


class Upload:
    """One request's body. It is read when a route first asks for it, so refusals are raised there."""

    def __init__(self, room: Room, owner: str, headers: Headers, receive: Receive) -> None:
        self._room, self._headers, self._receive = room, headers, receive
        self._settings = room.settings
        self._owner = owner
        self._body, self._held, self._hash = Spool(), 0, hashlib.sha256()
        self._replay: Iterator[bytes] | None = None
        self._handed_over = False

    @staticmethod
    def of(request: Request) -> "Upload":
        """The upload of a POST."""
        upload: Upload = request.scope[SCOPE_KEY]
        return upload

    async def read(self) -> Spool:
        """The whole, unpacked body. Call it once."""
        self._handed_over = True
        try:
            await self._read()
        except BaseException:
            self.discard()
            raise
        return self._body

    @property
    def digest(self) -> str:
        """Identifies the body that has been read."""
        return self._hash.hexdigest()

    def discard(self) -> None:
        """Give the body's room back."""
        self._body.discard()
        self._hold(0)

    async def receive(self) -> Message:
        """The body as ASGI messages, for the framework's reader of forms; after that, the client's own."""
        if not self._handed_over:
            self._replay = (await self.read()).chunks()
        if self._replay is None:
            return await self._receive()
        if not (chunk := next(self._replay, b"")):
            self._replay = None
        return {"type": "http.request", "body": chunk, "more_body": bool(chunk)}

    async def _read(self) -> None:
        encoding = self._headers.get("content-encoding", "").strip().lower()
        if encoding not in ("", "identity", "gzip", "x-gzip"):
            raise HTTPException(
                415, "The only Content-Encoding that is read is gzip.", {"Accept-Encoding": "gzip"}
            )
        self._check_size(int(self._headers.get("content-length", 0)))
        more = True
        while more:
            message = await self._next_message()
            chunk, more = message.get("body", b""), message.get("more_body", False)
            self._check_size(self._held + len(chunk))
            self._hold(self._held + len(chunk))
            self._body.write(chunk)
            self._hash.update(chunk)
        if "gzip" in encoding:
            await self._unpack()

    async def _next_message(self) -> Message:
        seconds = self._settings.client_timeout_seconds
        try:
            async with asyncio.timeout(seconds):
                message = await self._receive()
        except TimeoutError:
            detail = f"Nothing more of the body came for {seconds:g} s (RECOURSE_CLIENT_TIMEOUT_SECONDS)."
            raise HTTPException(408, f"{detail} Send it again.", {"Connection": "close"}) from None
        if message["type"] == "http.disconnect":
            raise ClientDisconnect
        return message

    async def _unpack(self) -> None:
        most, limiter = self._settings.max_body_bytes, self._room.unpacking
        try:
            self._body = await to_thread.run_sync(gunzip, self._body, most, limiter=limiter)
        except zlib.error as error:
            raise HTTPException(400, f"The Content-Encoding is gzip, but the body is not: {error}.") from None
        self._check_size(self._body.size, "unpacked body")
        self._hold(self._body.size)
        # Gzip writes the time into its header, so the same body is packed differently on each try.
        self._hash = hashlib.sha256()
        for chunk in self._body.chunks():
            self._hash.update(chunk)
            await asyncio.sleep(0)

    def _hold(self, size: int) -> None:
        self._room.held[self._owner] += size - self._held
        self._held = size
        if size > SMALL_BYTES and self._room.is_overdrawn_by(self._owner):
            raise HTTPException(503, "Too many large bodies are in flight under this key.", RETRY_AFTER)

    def _check_size(self, size: int, what: str = "body") -> None:
        if size > (most := self._settings.max_body_bytes):
            raise HTTPException(
                413,
                f"The {what} is over the limit of {most / 2**20:g} MB. "
                "Send less, or raise RECOURSE_MAX_BODY_MB.",
            )
