"""Lets a name in a path hold a slash."""

from urllib.parse import unquote

from starlette.types import ASGIApp, Receive, Scope, Send

_WITH_NAMES = ("/v1/series/", "/embed/series/")


class Segments:
    """The server decodes %2F before routing, which would split a name in two. This leaves it to the route."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["path"].startswith(_WITH_NAMES):
            segments = map(unquote, scope["raw_path"].decode("latin-1").split("/"))
            scope["path"] = "/".join(text.replace("%", "%25").replace("/", "%2F") for text in segments)
        await self._app(scope, receive, send)
