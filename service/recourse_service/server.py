"""Runs the API under uvicorn."""

import socket

import uvicorn

from recourse_service.app import create_app
from recourse_service.settings import ServiceSettings


def run_api(settings: ServiceSettings, listener: socket.socket) -> None:
    """Serve on a socket that is already bound, until SIGTERM or Ctrl-C."""
    app = create_app(settings)

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            # Uvicorn waits for open replies, and streams and long polls would not end by themselves.
            app.state.context.changes.close()
            await super().shutdown(sockets)

    config = uvicorn.Config(
        app,
        log_config=None,
        # Uvicorn's lines for requests and WebSocket handshakes hold the query, and so a token.
        access_log=False,
        ws="none",
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=3,
    )
    Server(config).run([listener])
