"""A throwaway `recourse serve` on a free port, for the demo, the benchmarks and the tests."""

import json
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import httpx

from recourse_cli.errors import CommandError
from recourse_cli.serve import RECOURSE

START_SECONDS = 120.0
STOP_SECONDS = 40.0


def clean_environment(extra: Mapping[str, str] | None = None) -> dict[str, str]:
    """This process's environment without the user's own RECOURSE_* settings, and with `extra`."""
    return {name: value for name, value in os.environ.items() if not name.startswith("RECOURSE_")} | {
        **(extra or {})
    }


class LocalService:
    """Runs within a `with` block, with its data and log in a temporary folder."""

    def __init__(self, *options: str, workers: int = 2, env: Mapping[str, str] | None = None) -> None:
        self._temporary = tempfile.TemporaryDirectory(prefix="recourse-")
        self.folder = Path(self._temporary.name)
        self.data_dir = self.folder / "data"
        self.log_file = self.folder / "log"
        self.url = ""
        self._workers = workers
        self._options = ["--workers", str(workers), "--data-dir", str(self.data_dir), *options]
        self._env = clean_environment(env)

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._temporary.cleanup()

    def start(self) -> None:
        """Start the service, and wait for its workers. After `stop`, it has the same port and data."""
        port = self.url.rpartition(":")[2] or "0"
        with self.log_file.open("ab") as log:
            self.process = subprocess.Popen(
                [*RECOURSE, "serve", "--port", port, *self._options], stdout=log, stderr=log, env=self._env
            )
        deadline = time.monotonic() + START_SECONDS
        while not self._ready():
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise CommandError(
                    "The service did not start:", *self.log_file.read_text().splitlines()[-20:]
                )
            time.sleep(0.05)

    def stop(self) -> None:
        """Stop the service as Ctrl-C does."""
        self.process.send_signal(signal.SIGINT)
        try:
            self.process.wait(STOP_SECONDS)
        finally:
            self.process.kill()

    def log(self, containing: str = "") -> list[dict[str, Any]]:
        """The complete log lines so far that contain the given text."""
        lines = self.log_file.read_text().split("\n")[:-1]
        return [json.loads(line) for line in lines if containing in line and line.startswith("{")]

    def children(self, role: str) -> list[int]:
        """The ids of the newest processes with the role `store`, `api` or `worker` that have not died."""
        living: dict[int, str] = {}
        for line in self.log('"child"'):
            if line["pid"] == self.process.pid and not living.pop(line["child"], None):
                living[line["child"]] = line["role"]
        return [pid for pid, its_role in living.items() if its_role == role]

    def solving_process(self) -> int:
        """The id of the process that last started a job."""
        return int(self.log("Job started")[-1]["pid"])

    def kill(self, role: str, by: signal.Signals = signal.SIGKILL) -> None:
        """Signal every process with this role."""
        for pid in self.children(role):
            os.kill(pid, by)

    def kill_all_and_restart(self) -> None:
        """SIGKILL the supervisor and its children at once, and start again on the same data."""
        children = [pid for role in ("store", "worker", "api") for pid in self.children(role)]
        # Frozen, it cannot restart a child; dead, it would set off their orderly shutdown.
        self.process.send_signal(signal.SIGSTOP)
        for pid in children:
            os.kill(pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        self.start()

    def _ready(self) -> bool:
        self.url = next((line["url"] for line in self.log('"url"')), "")
        with suppress(httpx.HTTPError):
            reply = httpx.get(
                self.url + ("/readyz" if self._workers else "/healthz"), trust_env=False, timeout=1
            )
            started = [line for line in self.log("Worker started") if line["pid"] in self.children("worker")]
            return reply.is_success and len(started) >= self._workers
        return False
