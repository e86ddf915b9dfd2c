"""A faulty network between a client and a test's own service."""

import re
import select
import socket
import socketserver
import threading
import time
from contextlib import suppress
from urllib.parse import urlsplit


class Relay(socketserver.ThreadingTCPServer):
    """Passes bytes both ways, and hangs up on the first connections after `allowances` bytes of reply.

    It holds each 100 bytes of reply back for `pause` seconds.
    """

    daemon_threads = True

    def __init__(self, service_url: str, allowances: list[int], pause: float = 0.0):
        super().__init__(("127.0.0.1", 0), _Connection)
        self.target = ("127.0.0.1", urlsplit(service_url).port)
        self.allowances, self.pause = list(allowances), pause
        self.url = f"http://127.0.0.1:{self.server_address[1]}"
        self.sent = b""

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def header_values(self, name: str) -> list[str]:
        return re.findall(rf"(?im)^{name}: (.*)\r$", self.sent.decode())


class _Connection(socketserver.BaseRequestHandler):
    def handle(self):
        relay, client = self.server, self.request
        left = relay.allowances.pop(0) if relay.allowances else 2**62
        with suppress(OSError), socket.create_connection(relay.target) as service:
            while True:
                source = select.select([client, service], [], [])[0][0]
                if not (data := source.recv(100 if relay.pause and source is service else 65536)):
                    return
                if source is client:
                    relay.sent += data
                    service.sendall(data)
                    continue
                time.sleep(relay.pause)
                client.sendall(data[:left])
                left -= len(data)
                if left <= 0:
                    return
