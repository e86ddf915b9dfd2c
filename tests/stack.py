"""Real services for tests: `recourse serve`, single workers, and an outside Redis."""

import ssl
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import redis

from benchmarks.soak_redis import Server
from benchmarks.soak_redis import free_port as free_port
from recourse_cli.launch import LocalService, clean_environment
from recourse_cli.remote import read_events
from recourse_cli.serve import RECOURSE

PATIENCE = 90
_TLS = ssl.SSLContext(
    ssl.PROTOCOL_TLS_CLIENT
)  # No test uses TLS, and each client would load all certificates.


def eventually(probe: Callable, seconds: float = PATIENCE):
    """The first true value of `probe()`. A connection error counts as not yet."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError, redis.ConnectionError):
            if value := probe():
                return value
        time.sleep(0.05)
    raise AssertionError(f"Still not true after {seconds} s.")


class Api(httpx.Client):
    """A client with the steps that many tests take."""

    def __init__(self, url: str, key: str | None = None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=PATIENCE, trust_env=False, verify=_TLS)

    def submit(self, request: dict) -> str:
        reply = self.post("/v1/jobs", json=request)
        assert reply.status_code == 202, reply.text
        return reply.json()["id"]

    def job(self, job_id: str) -> dict:
        return self.get(f"/v1/jobs/{job_id}").json()

    def until(self, job_id: str, condition: Callable[[dict], object]) -> dict:
        """The job once `condition` holds for it, through any outage."""
        return eventually(lambda: "id" in (job := self.job(job_id)) and condition(job) and job)

    def finished(self, job_id: str) -> dict:
        return self.until(job_id, lambda job: job["finished_at"])

    def planning(self, job_id: str, attempt: int = 1) -> dict:
        """The job once the given attempt has reported, and a plan has been proved."""
        seen = self.until(job_id, lambda job: job["status"] == "running" and job["attempts"] >= attempt)
        earlier = seen["progress"] if attempt > 1 else None
        return self.until(
            job_id, lambda job: job["progress"] not in (None, earlier) and job["progress"]["upper_bound"]
        )

    def iterations(self, job_id: str, **query) -> list[dict]:
        return self.get(f"/v1/jobs/{job_id}/iterations", params=query).json()["iterations"]

    def events(self, job_id: str, **options) -> Iterator[dict[str, str]]:
        with self.stream("GET", f"/v1/jobs/{job_id}/events", **options) as reply:
            assert reply.status_code == 200
            yield from (event for event in read_events(reply.iter_bytes()) if "event" in event)


class Stack(LocalService):
    """A real `recourse serve` on a free port.

    with Stack(env={"RECOURSE_API_KEYS": "k"}, workers=1) as stack:
        stack.api("k").get("/v1/jobs")  # or use stack.url
    """

    def api(self, key: str | None = None) -> Api:
        return Api(self.url, key)

    def _ready(self) -> bool:
        """The log is far cheaper to poll than the API, so it goes first."""
        has_started = self.log('"url"') and len(self.log("Worker started")) >= self._workers
        return bool(has_started) and super()._ready()


def children_of(pid: int) -> list[int]:
    return [
        int(entry.name)
        for entry in Path("/proc").iterdir()
        if entry.name.isdigit() and _parent(entry / "stat") == pid
    ]


def alive(pid: int) -> bool:
    return _parent(Path(f"/proc/{pid}/stat")) is not None


def _parent(stat: Path) -> int | None:
    with suppress(OSError):
        state, parent, *_ = stat.read_text().rpartition(")")[2].split()
        return None if state == "Z" else int(parent)
    return None


def recourse(*arguments, env: dict | None = None, **options) -> subprocess.CompletedProcess:
    """Run the command to its end."""
    command = [*RECOURSE, *map(str, arguments)]
    return subprocess.run(
        command, env=clean_environment(env), capture_output=True, text=True, timeout=PATIENCE, **options
    )


@contextmanager
def running(command: list, **options) -> Iterator[subprocess.Popen]:
    """A process that is killed at the end of the block."""
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


def worker(redis_url: str, env: dict | None = None):
    """One `recourse worker`, for a `with` block."""
    return running([*RECOURSE, "worker", "--redis-url", redis_url], env=clean_environment(env))


@contextmanager
def outside_redis(folder: Path, port: int | None = None, *options: str) -> Iterator[str]:
    """The URL of the system's redis-server, or of the bundled Valkey where none is installed."""
    with Server(folder, port, *options) as server:
        yield server.url
