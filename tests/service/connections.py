"""Clients that stall, and what they cost the API's process."""

import socket
from contextlib import suppress
from pathlib import Path

from tests.stack import PATIENCE, Api


def begin(api: Api, line: str, body: bytes = b"", **headers: object) -> socket.socket:
    """A connection on which a request has been sent, as far as `body` goes, and nothing is read."""
    connection = socket.socket()
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**16)
    connection.settimeout(PATIENCE)
    connection.connect((api.base_url.host, api.base_url.port))
    fields = {"Host": "localhost", "Content_Length": len(body), "Authorization": api.headers["Authorization"]}
    head = "".join(f"{name.replace('_', '-')}: {value}\r\n" for name, value in (fields | headers).items())
    connection.sendall(f"{line} HTTP/1.1\r\n{head}\r\n".encode() + body)
    return connection


def spooled(pid: int) -> list[int]:
    """The sizes of the nameless files that a process holds."""
    sizes = []
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            if int(descriptor.name) > 2 and str(descriptor.readlink()).endswith("(deleted)"):
                sizes.append(descriptor.stat().st_size)
    return sizes
