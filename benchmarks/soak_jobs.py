"""Many clients send mixed jobs while processes are killed at random. Each answer is known in closed form."""

import json
import math
import os
import random
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import httpx

from recourse_cli.launch import LocalService
from recourse_cli.remote import read_events
from recourse_schemas.jobs import FINAL_STATUSES

PATIENCE_SECONDS = 300
VICTIMS = ("worker", "worker", "store", "store", "api")


@dataclass(frozen=True)
class Case:
    """A request, its optimum (None if it is infeasible), and whether its client cancels it."""

    request: dict[str, Any]
    optimum: float | None
    cancel: bool


def draw_case(name: str, rng: random.Random) -> Case:
    """A newsvendor over the whole box, where each item's best order makes both extremes equally costly."""
    algorithm, size = rng.choice([("auto", 3), ("auto", 200), ("kelley", 12), ("ccg", 8)])
    items, optimum = [], 0.0
    for i in range(size):
        shortage, holding = rng.uniform(2, 9), rng.uniform(0, 3)
        nominal, deviation = rng.uniform(20, 90), rng.uniform(1, 15)
        costs = {"cost": 1, "shortage": shortage, "holding": holding}
        items.append({"name": f"i{i}", **costs, "nominal": nominal, "deviation": deviation})
        optimum += nominal + deviation * (shortage - holding + 2 * shortage * holding) / (shortage + holding)
    problem: dict[str, Any] = {"kind": "newsvendor", "items": items, "uncertainty": {"type": "box"}}
    if infeasible := rng.random() < 0.05:
        problem["budget"] = -1
    request = {"name": name, "problem": problem, "options": {"algorithm": algorithm}}
    return Case(request, None if infeasible else optimum, cancel=rng.random() < 0.05)


def retry_on_outage(client: httpx.Client, method: str, path: str, **options: Any) -> httpx.Response:
    """Repeat a call through outages, as a well-behaved client does."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if (reply := client.request(method, path, **options)).status_code != 503:
                return reply
        time.sleep(0.2)
    raise TimeoutError(f"{method} {path} had no answer for {PATIENCE_SECONDS} s.")


def _send(client: httpx.Client, case: Case) -> str:
    headers = {"Idempotency-Key": case.request["name"]}
    job = (
        retry_on_outage(client, "POST", "/v1/jobs", json=case.request, headers=headers)
        .raise_for_status()
        .json()
    )
    path: str = job["links"]["self"]
    if case.cancel:
        retry_on_outage(client, "POST", f"{path}/cancel")
    deadline = time.monotonic() + PATIENCE_SECONDS
    while job.get("status") in ("queued", "running") and time.monotonic() < deadline:
        job = retry_on_outage(client, "GET", f"{path}?wait=10").json()
    return path


def _judge(client: httpx.Client, case: Case, path: str) -> str:
    """The job's final status, or a fault in capitals."""
    job = retry_on_outage(client, "GET", path).json()
    if job["status"] not in FINAL_STATUSES:
        return "LOST"
    stream = read_events(retry_on_outage(client, "GET", f"{path}/events").iter_bytes())
    events = [(event["event"], json.loads(event["data"])) for event in stream if "event" in event]
    if sum(name == "status" and data["status"] in FINAL_STATUSES for name, data in events) != 1:
        return "FINISHED TWICE"
    for bound, sign in (("lower_bound", 1), ("upper_bound", -1)):
        series = [sign * data[bound] for _, data in events if data.get(bound) is not None]
        if series != sorted(series):
            return "LOOSENED"
    if job["status"] == "cancelled":
        return "cancelled" if case.cancel else "WRONG"
    if job["status"] == "failed":
        return "given up after three kills" if "died 3 times" in job["error"] else "WRONG"
    result = job["result"]
    if case.optimum is None:
        right = result["status"] == "infeasible"
    else:
        right = result["status"] == "optimal" and math.isclose(
            result["objective"], case.optimum, rel_tol=1e-5
        )
    return ("right" if job["attempts"] == 1 else "right after a retry") if right else "WRONG"


def _kill_at_random(service: LocalService, rng: random.Random, done: threading.Event) -> Counter[str]:
    kills: Counter[str] = Counter()
    while not done.wait(rng.uniform(1, 5)):
        if pids := service.children(role := rng.choice(VICTIMS)):
            os.kill(rng.choice(pids), signal.SIGKILL)
            kills[role] += 1
    return kills


def _count_stored(client: httpx.Client) -> int:
    count, path = 0, "/v1/jobs?limit=1000"
    while path:
        page = retry_on_outage(client, "GET", path).json()
        count, path = count + len(page["jobs"]), page["next"]
    return count


def soak_jobs(jobs: int, clients: int, seed: int) -> list[str]:
    """Print the outcome, and return the faults."""
    rng, done = random.Random(seed), threading.Event()
    cases = [draw_case(f"soak-{number}", rng) for number in range(jobs)]
    with (
        LocalService(workers=3) as service,
        httpx.Client(base_url=service.url, timeout=60, trust_env=False) as client,
        ThreadPoolExecutor(1) as chaos,
        ThreadPoolExecutor(clients) as pool,
    ):
        started, killer = time.monotonic(), chaos.submit(_kill_at_random, service, rng, done)
        try:
            paths = list(pool.map(lambda case: _send(client, case), cases))
        finally:
            done.set()
        seconds, kills = time.monotonic() - started, killer.result()
        outcomes = Counter(_judge(client, case, path) for case, path in zip(cases, paths, strict=True))
        stored = _count_stored(client)
        errors = service.log("Exception in ASGI application")
    print(f"{jobs} jobs from {clients} clients in {seconds:.0f} s; kills: {dict(kills)}")
    print(f"  stored: {stored}; outcomes: {dict(outcomes)}", flush=True)
    faults = [f"{count} jobs {outcome}" for outcome, count in outcomes.items() if outcome.isupper()]
    if stored != jobs:
        faults.append(f"{jobs} jobs were sent, and {stored} are stored")
    if errors:
        faults.append(f"{len(errors)} requests ended in an internal error")
    return faults
