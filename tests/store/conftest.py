"""Both sides of the store on one real Redis, with no worker or API to interfere."""

import asyncio
import json

import pytest

from benchmarks.soak_redis import Server
from recourse_schemas.validation.parse import parse_request
from recourse_store.attempts import AttemptStore
from recourse_store.connection import connect, connect_async
from recourse_store.jobs import JobStore
from recourse_store.queue import open_queue
from recourse_store.records import Submission
from recourse_store.settings import StoreSettings
from tests.service.sample_requests import tiny


class Bench:
    def __init__(self, url: str, runner: asyncio.Runner):
        settings = StoreSettings(redis_url=url)
        self.url, self.run = url, runner.run
        self.redis, self.async_redis = connect(settings), connect_async(settings)
        self.jobs = JobStore(self.async_redis, retention_days=30, max_queued=100)
        self.attempts = AttemptStore(self.redis)
        self.queue = open_queue(self.redis)

    def submit(self, idempotency_key: str | None = None, owner: str = "anonymous", **changes) -> str:
        submission = Submission.of(parse_request(json.dumps(tiny(**changes)).encode()))
        return self.run(self.jobs.submit(owner, submission, idempotency_key)).id

    def claim(self, token: str, worker: str | None = None):
        return self.attempts.claim(self.draw(), token, worker)

    def draw(self) -> str:
        """Take a ticket as RQ does."""
        return self.redis.lmove(self.queue.key, self.queue.intermediate_queue_key).decode()

    def record(self, job_id: str):
        return self.run(self.jobs.record(job_id))


@pytest.fixture
def bench_on():
    """Makes a bench on a URL."""
    with asyncio.Runner() as runner:
        benches = []
        yield lambda url: benches.append(Bench(url, runner)) or benches[-1]
        for bench in benches:
            runner.run(bench.async_redis.aclose())


@pytest.fixture
def server(tmp_path):
    with Server(tmp_path) as server:
        yield server


@pytest.fixture
def bench(server, bench_on):
    return bench_on(server.url)
