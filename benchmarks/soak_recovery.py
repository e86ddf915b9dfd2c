"""How long after each kind of kill a running job makes progress again."""

import os
import signal
import time
from collections.abc import Callable
from typing import Any

import httpx

from benchmarks.families import newsvendor
from benchmarks.soak_jobs import PATIENCE_SECONDS, retry_on_outage
from recourse_cli.launch import LocalService

PROMISED_SECONDS = 15.0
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
            path = retry_on_outage(client, "POST", "/v1/jobs", json=LONG_JOB).headers["Location"]
            await_progress(client, path, 1)
            started = time.monotonic()
            kill()
            await_progress(client, path, attempt)
            seconds = time.monotonic() - started
            print(f"{name}: new bounds after {seconds:.1f} s", flush=True)
            if seconds > PROMISED_SECONDS:
                faults.append(f"{name} took over {PROMISED_SECONDS:g} s to recover from")
            retry_on_outage(client, "DELETE", path)
    return faults
