"""Starts child processes, restarts those that die, and stops them in order."""

import logging
import os
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from pathlib import Path

from recourse_worker.process import describe_exit, die_with_parent

STEADY_SECONDS = 2.0
MAX_DELAY_SECONDS = 4.0
STOP_SECONDS = 10.0

log = logging.getLogger(__name__)


@dataclass
class Child:
    """A process to keep running."""

    role: str
    command: Sequence[str]
    env: Mapping[str, str] | None = None
    cwd: Path | None = None
    descriptors: Sequence[int] = ()
    cause: Callable[[], str | None] = lambda: None
    """Why it may have died, if that can be told from outside."""
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    _started_at: float = field(default=0.0, init=False)
    _restart_at: float = field(default=0.0, init=False)
    _delay: float = field(default=0.0, init=False)

    def start(self) -> None:
        """Start it in a session of its own, so that Ctrl-C reaches only the supervisor."""
        self.process = subprocess.Popen(
            self.command,
            env=self.env,
            cwd=self.cwd,
            stdin=subprocess.DEVNULL,
            pass_fds=self.descriptors,
            start_new_session=True,
            preexec_fn=partial(die_with_parent, os.getpid(), signal.SIGTERM),
        )
        self._started_at = time.monotonic()
        log.info("Process started", extra={"role": self.role, "child": self.process.pid})

    def keep_running(self) -> None:
        """Restart it if it has died: at once, or after a growing delay if it keeps dying at the start."""
        now = time.monotonic()
        if self.process and (code := self.process.poll()) is not None:
            how = ". ".join(filter(None, (describe_exit(code), self.cause())))
            log.warning("The %s process %s", self.role, how, extra={"child": self.process.pid})
            self._reap()
            steady = now - self._started_at > STEADY_SECONDS
            self._delay = 0.0 if steady else min(MAX_DELAY_SECONDS, 2 * self._delay + 0.1)
            self._restart_at = now + self._delay
        if self.process is None and now >= self._restart_at:
            self.start()

    def ask_to_stop(self) -> None:
        """Send SIGTERM."""
        if self.process:
            self.process.terminate()

    def await_stop(self, deadline: float) -> None:
        """Wait for it to end, and kill it at the deadline."""
        if self.process:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(max(0.0, deadline - time.monotonic()))
            self._reap()

    def _reap(self) -> None:
        # The group holds the helpers that it started, too.
        if self.process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
        self.process = None


def stop_in_reverse(children: Sequence[Child]) -> None:
    """Stop the children role by role, last first."""
    for _, members in groupby(reversed(children), lambda child: child.role):
        group, deadline = list(members), time.monotonic() + STOP_SECONDS
        for child in group:
            child.ask_to_stop()
        for child in group:
            child.await_stop(deadline)
