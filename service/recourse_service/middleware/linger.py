"""Lets a client that is still uploading read an early refusal."""

import asyncio
from contextlib import suppress

from starlette.types import ASGIApp, Message, Receive, Scope, Send

LINGER_SECONDS = 10.0


class Linger:
    """Sends an error at once, but discards the rest of the upload before it ends the exchange.

    Closing a socket with unread data resets it, and the client would see that in place of the reason.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        uploading, refused = True, False

        async def receive_noting_end() -> Message:
            nonlocal uploading
            message = await receive()
            uploading = message.get("more_body", False)
            return message

        async def send_lingering(message: Message) -> None:
            nonlocal refused
            refused = refused or message.get("status", 0) >= 400
            last = message["type"] == "http.response.body" and not message.get("more_body")
            if refused and last and uploading:
                await send({**message, "more_body": True})
                with suppress(TimeoutError):
                    async with asyncio.timeout(LINGER_SECONDS):
                        while uploading:
                            await receive_noting_end()
                message = {"type": "http.response.body"}
            await send(message)

        await self._app(scope, receive_noting_end, send_lingering)
