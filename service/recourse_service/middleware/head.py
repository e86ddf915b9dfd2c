"""Answers HEAD wherever GET is answered."""

from anyio import CancelScope
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class Head:
    """Runs the GET route as far as its headers. An event stream would otherwise never end."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "HEAD":
            return await self._app(scope, receive, send)

        async def send_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                # The server and the log go by the true method.
                scope["method"] = "HEAD"
                await send(message)
                await send({"type": "http.response.body"})
                rest.cancel()

        scope["method"] = "GET"
        try:
            with CancelScope() as rest:
                await self._app(scope, receive, send_headers)
        finally:
            scope["method"] = "HEAD"
