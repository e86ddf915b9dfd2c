"""Claims, fences and repairs."""

import json

from recourse_schemas.results.solve import Iteration, SolveResult
from recourse_store.events import START
from recourse_store.presence import Presence
from tests.stack import eventually

RESULT = SolveResult(status="optimal", objective=15, algorithm="kelley")
STEP = Iteration(iteration=1, lower_bound=1, upper_bound=2, gap=0.5, seconds=0.1)


def snapshot(bench) -> dict:
    return {key: bench.redis.dump(key) for key in bench.redis.scan_iter("recourse:*")}


def test_a_stale_attempt_can_write_nothing(bench):
    job_id = bench.submit()
    stale = bench.claim("first")
    assert bench.attempts.release(stale, "it died") == "queued"
    current = bench.claim("second")
    before = snapshot(bench)

    bench.attempts.append(stale, 1, [STEP])
    bench.attempts.renew(stale)
    assert not bench.attempts.finish(stale, RESULT)
    assert not bench.attempts.fail(stale, "too late")
    assert bench.attempts.release(stale, "again") is None
    assert bench.attempts.standing(stale) == "stale"
    assert snapshot(bench) == before

    assert bench.attempts.finish(current, RESULT)
    assert not bench.attempts.fail(current, "a second ending")
    assert bench.record(job_id).status == "succeeded"


def test_a_call_that_is_repeated_after_a_lost_reply_counts_once(bench):
    job_id = bench.submit()
    ticket = bench.queue.pop_job_id()
    attempt = bench.attempts.claim(ticket, "mine")
    assert bench.attempts.claim(ticket, "mine").record.attempts == 1
    assert bench.attempts.claim(ticket, "another worker's") is None
    bench.attempts.append(attempt, 1, [STEP])
    bench.attempts.append(attempt, 1, [STEP])
    page = bench.run(bench.jobs.events(job_id, START))
    assert [event.name for event in page.events] == ["status", "status", "iteration"]


def test_a_ticket_that_died_with_its_worker_is_replaced(bench):
    job_id, behind = bench.submit(), bench.submit()
    lost = bench.queue.pop_job_id()
    assert eventually(lambda: bench.attempts.report_in("survivor")) == [job_id]
    assert bench.attempts.claim(lost, "late") is None
    assert [bench.claim(token).record.id for token in "ab"] == [job_id, behind]


def test_a_cancel_outlives_the_attempt_that_it_was_meant_for(bench):
    job_id = bench.submit()
    attempt = bench.claim("first")
    bench.run(bench.jobs.cancel(job_id))
    assert bench.attempts.standing(attempt) == "cancelling"
    assert bench.attempts.release(attempt, "it died") == "cancelled"
    assert bench.queue.count == 0


def test_a_ticket_is_json_and_holds_no_request(bench):
    bench.submit()
    (ticket,) = bench.queue.jobs
    assert json.loads(ticket.data) == ["worker.task.run_job", None, [], {}]


def test_deleting_jobs_leaves_no_key_behind(bench):
    job_ids = [bench.submit(key) for key in ("finished", "running", "queued")]
    bench.attempts.finish(bench.claim("a"), RESULT)
    running = bench.claim("b")
    for job_id in job_ids:
        bench.run(bench.jobs.delete(job_id))
    bench.attempts.append(running, 1, [STEP])
    bench.attempts.finish(running, RESULT)
    lasting = {key for key in bench.redis.scan_iter() if bench.redis.ttl(key) < 0}
    assert lasting == {b"recourse:totals", b"rq:queues"}


def test_a_lease_is_cut_short_only_when_its_workers_subscription_has_gone(bench):
    presences = {name: Presence(bench.redis, name) for name in ("killed", "slow")}
    for presence in presences.values():
        presence.keep()
    eventually(lambda: len(bench.redis.pubsub_channels()) == 2)
    jobs = {name: bench.submit() for name in ("killed", "slow", "never subscribed")}
    attempts = {name: bench.claim(name, name) for name in jobs}
    leases = dict(bench.redis.zrange("recourse:leases", 0, -1, withscores=True))
    presences["killed"].close()
    eventually(lambda: len(bench.redis.pubsub_channels()) == 1)

    def cut_short():
        bench.attempts.report_in("survivor")
        now = dict(bench.redis.zrange("recourse:leases", 0, -1, withscores=True))
        return [job_id.decode() for job_id in leases if now[job_id] < leases[job_id]]

    assert eventually(cut_short) == [jobs["killed"]]
    bench.attempts.renew(attempts["killed"])
    assert cut_short() == []
