"""Many clients send jobs to two APIs, through kills, failovers and a slow link, beside one greedy key."""

import random
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.soak_cases import Case, bulky_case, draw_case
from benchmarks.soak_chaos import Chaos, MemoryWatch
from benchmarks.soak_clients import PATIENCE_SECONDS, Customer
from benchmarks.soak_receiver import Call, Receiver, Reply, new_secret
from benchmarks.soak_redis import replicated
from recourse_cli.launch import LocalService

KEYS, GREEDY = ("a", "b", "c", "d"), "greedy"
GREEDY_SHARE = 0.2
BULKY_EVERY, BULKY_MB = 1000, 6
REFUSED_SHARE = 0.1
REPORT_EVERY = 1000

Job = dict[str, Any]
Verdict = tuple[str, Job | None]


class _FickleReceiver(Receiver):
    """Refuses some of the calls, so that they must be made again."""

    def __init__(self, rng: random.Random) -> None:
        super().__init__(self._answer)
        self.accepted: set[str] = set()
        self._rng = rng

    def _answer(self, call: Call) -> Reply:
        if self._rng.random() < REFUSED_SHARE:
            return 503, {}
        self.accepted.add(call.job["id"])
        return 204, {}


def soak_jobs(jobs: int, clients: int, seed: int, minutes: float, calm: float) -> list[str]:
    """Print the outcome, and return the faults."""
    done, secret = threading.Event(), new_secret()
    with ExitStack() as stack:
        pair = stack.enter_context(replicated(Path(stack.enter_context(tempfile.TemporaryDirectory()))))
        receiver = stack.enter_context(_FickleReceiver(random.Random(seed)))
        env = {
            "RECOURSE_API_KEYS": ",".join([*KEYS, GREEDY]),
            "RECOURSE_REDIS_URL": pair.url,
            "RECOURSE_REDIS_REPLICAS": "1",
            "RECOURSE_WEBHOOK_HOSTS": receiver.host,
            "RECOURSE_WEBHOOK_SECRET": secret,
        }
        # The first one's processes are never killed, so that a leak in them has time to show.
        spared, victim = (stack.enter_context(LocalService(workers=n, env=env)) for n in (1, 2))
        started, memory = time.monotonic(), MemoryWatch(spared)
        places = [(spared.url, GREEDY), *zip((spared.url, victim.url) * 2, KEYS, strict=True)]
        customers = [Customer(url, key, receiver.url, started + 60 * minutes) for url, key in places]
        with ThreadPoolExecutor(2) as background:
            chaos = background.submit(Chaos(pair, victim, random.Random(seed), done).run, calm)
            watch = background.submit(memory.run, done)
            try:
                verdicts = _load(customers, jobs, clients, seed)
            finally:
                done.set()
        watch.result()
        print(f"{jobs} jobs from {clients} clients in {time.monotonic() - started:.0f} s")
        print(f"  meanwhile: {dict(chaos.result())}")
        stored = {customer.key: customer.stored() for customer in customers}
        by_id = {job["id"]: job for listed in stored.values() for job in listed}
        faults = _check_jobs(verdicts, by_id) + _check_webhooks(receiver, secret, by_id)
        faults += _check_fairness(stored, clients) + memory.report()
        if errors := [line for service in (spared, victim) for line in service.log("Exception in ASGI")]:
            faults.append(f"{len(errors)} requests ended in an internal error, such as {errors[0]}")
        return faults


def _load(customers: list[Customer], jobs: int, clients: int, seed: int) -> list[Verdict]:
    """The greedy key sends all its jobs at once. Each other client sends one, and waits for it."""
    greedy, *polite = customers
    backlog = int(GREEDY_SHARE * jobs)

    def case_of(number: int) -> Case:
        name, rng = f"soak-{number}", random.Random(f"{seed}-{number}")
        is_bulky = number % BULKY_EVERY == BULKY_EVERY // 10
        return bulky_case(name, rng, BULKY_MB) if is_bulky else draw_case(name, rng)

    def one_by_one(number: int) -> Verdict:
        customer, case = polite[number % len(polite)], case_of(number)
        if number % REPORT_EVERY == 0:
            print(f"{time.strftime('%X')} sending job {number}", file=sys.stderr)
        return customer.follow(case, customer.send(case))

    with ThreadPoolExecutor(clients) as pool:
        paths = pool.map(lambda number: greedy.send(case_of(number)), range(backlog))
        verdicts = list(pool.map(one_by_one, range(backlog, jobs)))
        return verdicts + list(pool.map(greedy.follow, map(case_of, range(backlog)), paths))


def _check_jobs(verdicts: list[Verdict], stored: dict[str, Job]) -> list[str]:
    """A job that now differs from what its client saw has been undone by a failover, and run again."""
    outcomes = Counter(
        outcome
        if not job or stored.get(job["id"]) == job
        else "FINISHED TWICE"
        if job["id"] in stored
        else "LOST"
        for outcome, job in verdicts
    )
    print(f"  stored: {len(stored)}; outcomes: {dict(outcomes)}", flush=True)
    faults = [f"{count} jobs {outcome}" for outcome, count in outcomes.items() if outcome.isupper()]
    if len(stored) != len(verdicts):
        faults.append(f"{len(verdicts)} jobs were sent, and {len(stored)} are stored")
    return faults


def _check_webhooks(receiver: _FickleReceiver, secret: str, stored: dict[str, Job]) -> list[str]:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while (missing := len(stored.keys() - receiver.accepted)) and time.monotonic() < deadline:
        time.sleep(0.5)
    calls, ids = list(receiver.calls), defaultdict(set)
    wrong = sum(not call.is_signed_with(secret) or call.job != stored.get(call.job["id"]) for call in calls)
    for call in calls:
        ids[call.job["id"]].add(call.headers["webhook-id"])
    print(f"  webhooks: {len(receiver.accepted)} delivered in {len(calls)} calls")
    counts = {
        "never came": missing,
        "had a wrong body or signature": wrong,
        "changed their id": sum(len(seen) > 1 for seen in ids.values()),
    }
    return [f"{count} webhooks {fault}" for fault, count in counts.items() if count]


def _check_fairness(stored: dict[str, list[Job]], clients: int) -> list[str]:
    """Compares the waits of the jobs that came while the greedy key had a backlog."""

    def times(jobs: list[Job]) -> Any:
        pairs = [(job["created_at"], job["started_at"]) for job in jobs if job["started_at"]]
        return np.array([[datetime.fromisoformat(t).timestamp() for t in pair] for pair in pairs]).reshape(
            -1, 2
        )

    greedy, others = times(stored[GREEDY]), times([job for key in KEYS for job in stored[key]])
    others = others[others[:, 0] < greedy[:, 1].max(initial=0)]
    if len(greedy) < 4 * clients or not len(others):
        print("  too few jobs to judge fair sharing")
        return []
    (its, _), (theirs, p99) = (np.percentile(np.diff(group), [50, 99]) for group in (greedy, others))
    print(f"  waits: median {its:.1f} s for the greedy key; {theirs:.1f} s (p99 {p99:.1f} s) for the others")
    return [] if theirs < its / 2 else ["the greedy key's backlog held up the other keys"]
