"""Both sides of the store on one real Redis, with no worker or API to interfere."""

import asyncio
import json

import pytest

from recourse_schemas.validation.parse import parse_request
from recourse_store.attempts import AttemptStore
from recourse_store.connection import connect, connect_async
from recourse_store.jobs import JobStore
from recourse_store.queue import open_queue
from recourse_store.records import Submission
from recourse_store.settings import StoreSettings
from tests.service.sample_requests import tiny
from tests.stack import outside_redis


class Bench:
    def __init__(self, url: str, runner: asyncio.Runner):
        settings = StoreSettings(redis_url=url)
        self.url, self.run = url, runner.run
        self.redis, self.async_redis = connect(settings), connect_async(settings)
        self.jobs = JobStore(self.async_redis, retention_days=30, max_queued=100)
        self.attempts = AttemptStore(self.redis)
        self.queue = open_queue(self.redis)

    def submit(self, idempotency_key: str | None = None) -> str:
        submission = Submission.of(parse_request(json.dumps(tiny()).encode()))
        return self.run(self.jobs.submit("anonymous", submission, idempotency_key)).id

    def claim(self, token: str):
        return self.attempts.claim(self.queue.pop_job_id(), token)

    def record(self, job_id: str):
        return self.run(self.jobs.record(job_id))


@pytest.fixture
def bench(tmp_path):
    with outside_redis(tmp_path) as url, asyncio.Runner() as runner:
        bench = Bench(url, runner)
        yield bench
        runner.run(bench.async_redis.aclose())
