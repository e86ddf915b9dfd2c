"""Turns strangers away before their body is read."""

import re

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send

from recourse_service.access import identify
from recourse_service.problems import problem
from recourse_service.settings import ServiceSettings, is_loopback

OPEN_PATHS = ("/healthz", "/readyz")


class Gate:
    """Without keys, being on this machine is the only credential, and a web page must not borrow it.

    The Host check stops DNS rebinding, and the Origin check stops requests from other sites.
    """

    def __init__(self, app: ASGIApp, settings: ServiceSettings) -> None:
        self._app = app
        self._settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            if scope["type"] == "http" and scope["path"] not in OPEN_PATHS:
                self._check(scope["method"], Headers(scope=scope))
        except HTTPException as error:
            await problem(error.status_code, error.detail, error.headers)(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _check(self, method: str, headers: Headers) -> None:
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if not self._admits_host(re.sub(r":[0-9]*$", "", host)):
            raise HTTPException(
                403, "The Host header is not a name of this service. Add it to RECOURSE_ALLOWED_HOSTS."
            )
        if origin is not None and not self._admits_origin(origin.lower(), host):
            raise HTTPException(
                403, "Requests from this Origin are refused. Add it to RECOURSE_CORS_ORIGINS."
            )
        # Routes check the key too, but FastAPI reads a form's files before it runs a route's checks.
        if method not in ("GET", "HEAD", "OPTIONS"):
            identify(self._settings, headers)

    def _admits_host(self, name: str) -> bool:
        settings = self._settings
        if is_loopback(name) or name in settings.allowed_hosts:
            return True
        return not settings.allowed_hosts and (bool(settings.api_keys) or settings.allow_anonymous)

    def _admits_origin(self, origin: str, host: str) -> bool:
        settings = self._settings
        if settings.api_keys or "*" in settings.cors_origins:
            return True
        return origin in (f"http://{host}", f"https://{host}", *settings.cors_origins)
