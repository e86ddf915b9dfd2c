"""A receiver of webhooks on loopback. It checks signatures with none of the service's code."""

import base64
import hashlib
import hmac
import json
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, Self

Reply = tuple[int, dict[str, str]]


def new_secret() -> str:
    """A value for RECOURSE_WEBHOOK_SECRET."""
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


@dataclass(frozen=True)
class Call:
    """One request that arrived. Header names are in lower case."""

    path: str
    headers: dict[str, str]
    body: bytes
    time: float

    @property
    def job(self) -> Any:
        """The body, decoded."""
        return json.loads(self.body)

    def is_signed_with(self, secret: str) -> bool:
        """Whether one of the signatures is right, and the timestamp recent."""
        sent = self.headers["webhook-timestamp"]
        content = b".".join([self.headers["webhook-id"].encode(), sent.encode(), self.body])
        digest = hmac.new(base64.b64decode(secret.removeprefix("whsec_")), content, hashlib.sha256).digest()
        is_right = f"v1,{base64.b64encode(digest).decode()}" in self.headers["webhook-signature"].split()
        return is_right and abs(self.time - int(sent)) < 300


class Receiver(ThreadingHTTPServer):
    """Keeps every call, and replies as `answer` says."""

    request_queue_size = 128

    def __init__(self, answer: Callable[[Call], Reply] = lambda call: (204, {})) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answer = answer
        self.calls: list[Call] = []
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.host}"

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    server: Receiver

    def do_POST(self) -> None:
        size = int(self.headers.get("Content-Length", 0))
        if len(body := self.rfile.read(size)) < size:  # The sender was killed.
            return
        call = Call(self.path, {k.lower(): v for k, v in self.headers.items()}, body, time.time())
        self.server.calls.append(call)
        status, headers = self.server.answer(call)
        with suppress(OSError):
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()

    def do_GET(self) -> None:
        self.do_POST()

    def log_message(self, format: str, *args: Any) -> None:
        pass
