"""The solving process. After a small job it stays for the next, since a fork costs more than such a job."""

import os
import resource
import signal
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

_SMALL_SECONDS = 1.0
_SMALL_GROWTH = 2
_READY = b"."


class Horse:
    """Forks a process that calls `first`, and then `next_job` with each order that it is given.

    Without `next_job`, or after a job that was long or large or left a thread behind, the process exits.
    """

    def __init__(self, first: Callable[[], object], next_job: Callable[[bytes], object] | None) -> None:
        self._channel, theirs = socket.socketpair()
        self.pid = os.fork()
        if self.pid == 0:
            self._channel.close()
            _serve(theirs, first, next_job)
        theirs.close()
        self._reaped, self._status = False, 0

    def wait(self) -> int:
        """Wait for the job to end, and return 0 or the process's wait status. An alarm may interrupt this."""
        # Peeking leaves the sign in place for a wait that is repeated.
        with suppress(ConnectionError):
            if self._channel.recv(1, socket.MSG_PEEK) == _READY:
                return 0
        with suppress(ChildProcessError):
            self._status = os.waitpid(self.pid, 0)[1]
        self._reaped = True
        return self._status

    def order(self, order: bytes) -> bool:
        """Hand over the next job, as one line. False if the process is gone."""
        try:
            if self._reaped or self._channel.recv(1) != _READY:
                return False
            self._channel.sendall(order + b"\n")
        except ConnectionError:
            return False
        return True

    def dismiss(self) -> None:
        """End the process, which must be idle or gone."""
        if not self._reaped:
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(self.pid, signal.SIGKILL)
                os.waitpid(self.pid, 0)
        self._reaped = True
        self._channel.close()


def _serve(
    channel: socket.socket, first: Callable[[], object], next_job: Callable[[bytes], object] | None
) -> NoReturn:
    try:
        os.setpgrp()
        orders, size, started = channel.makefile("rb"), _peak_memory(), time.monotonic()
        first()
        while next_job and _is_fresh(started, size):
            channel.sendall(_READY)
            if not (order := orders.readline()):
                break
            started = time.monotonic()
            next_job(order)
        os._exit(0)
    finally:
        os._exit(1)


def _is_fresh(started: float, size: int) -> bool:
    quick = time.monotonic() - started < _SMALL_SECONDS
    return quick and _peak_memory() < _SMALL_GROWTH * size and threading.active_count() == 1


def _peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
