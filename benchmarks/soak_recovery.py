"""How long after each kind of kill or failover a running job makes progress again."""

import os
import signal
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import httpx

from benchmarks.families import newsvendor
from benchmarks.soak_clients import PATIENCE_SECONDS, retry_on_outage
from benchmarks.soak_redis import Pair, Sentinel, replicated
from recourse_cli.launch import LocalService

PROMISED_SECONDS, KILLED_WORKER_SECONDS, FAILOVER_SECONDS = 15.0, 5.0, 10.0
TINY_JOB = {"problem": newsvendor(3, gamma=1)}
LONG_JOB = {"problem": newsvendor(1000, gamma=300), "options": {"algorithm": "kelley"}}


def await_progress(client: httpx.Client, path: str, attempt: int) -> None:
    """Return once the given attempt has reported an iteration that is new."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    seen: list[Any] = []
    while time.monotonic() < deadline:
        job = retry_on_outage(client, "GET", path).json()
        if job["attempts"] >= attempt:
            if seen and job["progress"] != seen[0]:
                return
            seen.append(job["progress"])
        time.sleep(0.05)
    raise TimeoutError(f"Attempt {attempt} of {path} made no progress.")


def time_recoveries() -> list[str]:
    """Print each time, and return the faults."""
    faults = []
    with (
        LocalService(workers=1) as service,
        httpx.Client(base_url=service.url, timeout=60, trust_env=False) as client,
    ):
        # What is done, and the attempt that carries on afterwards.
        kills: dict[str, tuple[Callable[[], None], int]] = {
            "SIGKILL of the solving process": (lambda: os.kill(service.solving_process(), signal.SIGKILL), 2),
            "SIGKILL of the worker": (lambda: service.kill("worker"), 2),
            "SIGKILL of the API": (lambda: service.kill("api"), 1),
            "SIGKILL of the store": (lambda: service.kill("store"), 1),
            "SIGKILL of everything, and a restart": (service.kill_all_and_restart, 2),
            "SIGTERM to the worker": (lambda: service.kill("worker", signal.SIGTERM), 2),
        }
        for name, (kill, attempt) in kills.items():
            promised = KILLED_WORKER_SECONDS if name == "SIGKILL of the worker" else PROMISED_SECONDS
            faults += _time(client, name, kill, attempt, promised)
    return faults


def time_failovers() -> list[str]:
    """Print each time, and return the faults."""
    # What is done, and whether the service asks a sentinel in place of using the one address.
    failovers: dict[str, tuple[Callable[[Pair], None], bool]] = {
        "A planned failover": (Pair.switch_over, False),
        "A failover from a dead primary": (Pair.crash, False),
        "A failover from a silent primary": (Pair.hang, False),
        "A sentinel's failover from a dead primary": (lambda pair: pair.primary.kill(), True),
    }
    faults = []
    for name, (fail_over, is_watched) in failovers.items():
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            pair = stack.enter_context(replicated(folder))
            url = stack.enter_context(Sentinel(folder, pair.primary)).url if is_watched else pair.url
            service = stack.enter_context(LocalService("--redis-url", url, workers=1))
            client = stack.enter_context(httpx.Client(base_url=service.url, timeout=60, trust_env=False))
            faults += _time(client, name, partial(fail_over, pair), 1, FAILOVER_SECONDS)
    return faults


def _time(
    client: httpx.Client, name: str, harm: Callable[[], None], attempt: int, promised: float
) -> list[str]:
    """From the harm until the running job shows new bounds, and a new job has been accepted."""
    path = retry_on_outage(client, "POST", "/v1/jobs", json=LONG_JOB).headers["Location"]
    await_progress(client, path, 1)
    started = time.monotonic()
    harm()
    await_progress(client, path, attempt)
    behind = retry_on_outage(client, "POST", "/v1/jobs", json=TINY_JOB).headers["Location"]
    seconds = time.monotonic() - started
    print(f"{name}: new bounds after {seconds:.1f} s", flush=True)
    for job in (behind, path):
        retry_on_outage(client, "DELETE", job)
    return [f"{name} took over {promised:g} s to recover from"] if seconds > promised else []
