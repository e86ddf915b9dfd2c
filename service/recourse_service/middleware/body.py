"""Puts the limits on bodies between the server and the routes."""

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from recourse_service.access import identify
from recourse_service.settings import ServiceSettings
from recourse_service.upload import SCOPE_KEY, Room, Upload


class BodyLimit:
    """Gives each POST its `Upload`. No other method has a route that reads a body."""

    def __init__(self, app: ASGIApp, settings: ServiceSettings) -> None:
        self._app = app
        self._room = Room(settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "POST":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        upload = scope[SCOPE_KEY] = Upload(
            self._room, identify(self._room.settings, headers), headers, receive
        )
        try:
            await self._app(scope, upload.receive, send)
        finally:
            upload.discard()
