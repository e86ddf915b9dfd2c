"""Slow links and failovers, as the store's clients meet them."""

import secrets
import signal

import pytest

from benchmarks.soak_network import Link
from benchmarks.soak_redis import replicated
from recourse_schemas.results.solve import SolveResult
from recourse_store import calls
from recourse_store.attempts import AttemptStore
from recourse_store.errors import StoreUnavailable
from recourse_store.jobs import JobStore
from recourse_store.records import request_text


@pytest.mark.slow
def test_a_transfer_may_take_longer_than_the_timeout_and_silence_may_not(server, bench_on):
    """Each of the four transfers takes 1.5 s or more."""
    text = secrets.token_hex(1_500_000)
    result = SolveResult(status="optimal", algorithm="kelley", warnings=[text])
    with Link(server.port) as link:
        bench = bench_on(f"redis://127.0.0.1:{link.port}?socket_timeout=1")
        link.rate = 1.1e6
        job_id, attempt = bench.submit(name=text), bench.claim("mine")
        assert text.encode() in request_text(bench.attempts.packed_request(job_id))
        link.rate = 2e6
        assert bench.attempts.finish(attempt, result)
        stored = bench.run(bench.async_redis.get(f"recourse:job:{job_id}:result"))
        assert SolveResult.model_validate_json(stored) == result
        assert server.client.keys("recourse:upload:*") == []

        server.process.send_signal(signal.SIGSTOP)
        with pytest.raises(StoreUnavailable, match="not answering"):
            bench.record(job_id)


def test_an_upload_that_loses_pieces_is_refused_whole(server, bench):
    job_id, attempt = bench.submit(), bench.claim("mine")

    def lose_it():
        server.client.delete("none", *server.client.keys("recourse:upload:*"))

    result = SolveResult(status="optimal", algorithm="kelley", warnings=["x" * 4 * calls.FIRST_PIECE])
    losses = [lose_it]
    store = AttemptStore(bench.redis, on_reply=lambda: losses and losses.pop()())
    with pytest.raises(StoreUnavailable):
        store.finish(attempt, result)
    assert bench.record(job_id).status == "running"
    assert store.finish(attempt, result)


def test_a_full_store_takes_a_large_result_and_no_large_request(server, bench):
    job_id, attempt = bench.submit(), bench.claim("mine")
    server.client.config_set("maxmemory", 1)
    text = secrets.token_hex(4 * calls.FIRST_PIECE)
    with pytest.raises(StoreUnavailable, match="store is full"):
        bench.submit(name=text)
    assert bench.attempts.finish(attempt, SolveResult(status="optimal", algorithm="kelley", warnings=[text]))
    assert bench.record(job_id).status == "succeeded"
    assert server.client.keys("recourse:upload:*") == []


def test_a_result_that_redis_can_never_take_fails_its_job(server, bench):
    job_id, attempt = bench.submit(), bench.claim("mine")
    server.client.config_set("proto-max-bulk-len", 2**20)
    assert bench.attempts.finish(
        attempt, SolveResult(status="optimal", algorithm="ccg", warnings=["x" * 2**21])
    )
    assert "2 MB. It is too large for the job store" in bench.record(job_id).error


def test_after_a_planned_failover_the_next_submission_reaches_the_new_primary(tmp_path, bench_on):
    with replicated(tmp_path) as pair:
        bench = bench_on(pair.url)
        first, attempt = bench.submit(), bench.claim("mine")
        pair.switch_over()
        assert bench.submit() != first
        with pytest.raises(StoreUnavailable, match="is a replica"):
            bench.attempts.renew(attempt)
        assert bench.attempts.fail(attempt, "an error")
        assert pair.primary.client.hget(f"recourse:job:{first}", "status") == b"failed"


@pytest.mark.slow
def test_a_job_is_not_confirmed_until_a_replica_has_it(tmp_path, bench_on):
    with replicated(tmp_path) as pair:
        bench = bench_on(pair.url)
        bench.jobs = JobStore(bench.async_redis, retention_days=1, max_queued=9, replicas=1)
        pair.replica.process.send_signal(signal.SIGSTOP)
        with pytest.raises(StoreUnavailable, match="0 of 1 replicas"):
            bench.submit("monday")
        pair.replica.process.send_signal(signal.SIGCONT)
        job_id = bench.submit("monday")
        assert pair.replica.client.zrange("recourse:waiting", 0, -1) == [job_id.encode()]
