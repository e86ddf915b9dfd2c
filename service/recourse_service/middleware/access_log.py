"""One log line for each request, and the headers that every reply carries."""

import logging
import re
import time

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from recourse_service import query
from recourse_service.middleware.gate import OPEN_PATHS

log = logging.getLogger(__name__)

# A token travels in the address, which must reach neither a cache nor another site.
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class AccessLog:
    """Logs the matched route and the job's id. Nothing that the client wrote is logged, so no secret is."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = time.monotonic()

        async def send_logged(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if query.SCOPE_KEY in scope:
                    headers[query.WARNING_HEADER] = scope[query.SCOPE_KEY]
                _log_reply(scope, message["status"], time.monotonic() - started)
            await send(message)

        await self._app(scope, receive, send_logged)


def _log_reply(scope: Scope, status: int, seconds: float) -> None:
    route = getattr(scope.get("route"), "path", None)
    about = {"method": scope["method"], "route": route, "status": status, "ms": round(1000 * seconds, 1)}
    if query.SCOPE_KEY in scope:
        about["unknown_query"] = True
    job_id = scope.get("path_params", {}).get("id", "")
    if status not in (401, 404) and re.fullmatch(r"[0-9a-f]{32}", job_id):
        about["job_id"] = job_id
    log.log(logging.DEBUG if route in OPEN_PATHS else logging.INFO, "Request", extra=about)
