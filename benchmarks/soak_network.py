"""One loopback address in front of a server, as a managed service has. It can move, and it can be slow."""

import select
import socket
import socketserver
import threading
import time
from contextlib import suppress
from typing import Self

_PACKET = 2**14


class Link(socketserver.ThreadingTCPServer):
    """New connections go to the port `target`, and open ones stay where they are.

    `rate` is in bytes a second each way, shared by all connections; 0 for no limit.
    """

    daemon_threads = True
    request_queue_size = 128

    def __init__(self, target: int, rate: float = 0) -> None:
        super().__init__(("127.0.0.1", 0), _Connection)
        self.target, self.rate, self.port = target, rate, self.server_address[1]
        self._free_at, self._lock = [0.0, 0.0], threading.Lock()

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()

    def carry(self, size: int, way: int) -> None:
        """Wait until so many bytes have had their turn on the link."""
        if rate := self.rate:
            with self._lock:
                now = time.monotonic()
                arrival = self._free_at[way] = max(now, self._free_at[way]) + size / rate
            time.sleep(arrival - now)


class _Connection(socketserver.BaseRequestHandler):
    server: Link

    def handle(self) -> None:
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.server.target)) as far:
            ends = [self.request, far]
            for end in ends:
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while True:
                for source in select.select(ends, [], [])[0]:
                    if not (data := source.recv(_PACKET)):
                        return
                    self.server.carry(len(data), way := ends.index(source))
                    ends[1 - way].sendall(data)
