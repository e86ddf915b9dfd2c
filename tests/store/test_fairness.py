"""A free worker takes the job of the key that has had the least."""

import secrets

from recourse_schemas.results.solve import SolveResult
from tests.stack import eventually

RESULT = SolveResult(status="optimal", objective=15, algorithm="kelley")


def spend(bench, attempt, seconds: int, milliseconds_apart: int = 1000):
    """Renew the lease as a worker would over so many seconds, without waiting for them."""
    for _ in range(1000 * seconds // milliseconds_apart):
        bench.redis.hincrby(f"recourse:job:{attempt.record.id}", "charged_at", -milliseconds_apart)
        bench.attempts.renew(attempt)


def run_next(bench, seconds: int = 1):
    """Run the next job, as if it took so long."""
    attempt = bench.claim(secrets.token_hex())
    spend(bench, attempt, seconds)
    bench.attempts.finish(attempt, RESULT)
    return attempt.record


def test_a_backlog_does_not_hold_up_another_key_and_each_keys_jobs_keep_their_order(bench):
    sent = {owner: [bench.submit(owner=owner) for _ in range(count)] for owner, count in (("a", 6), ("b", 2))}
    ran = [run_next(bench, 10 if turn else 15) for turn in range(8)]
    assert "".join(job.owner for job in ran) == "abbaaaaa"
    assert {owner: [job.id for job in ran if job.owner == owner] for owner in sent} == sent
    assert bench.queue.count == bench.redis.llen(bench.queue.intermediate_queue_key) == 0


def test_what_counts_is_the_workers_time_and_not_the_number_of_jobs(bench):
    for owner in 3 * "L" + 9 * "s":
        bench.submit(owner=owner)
    order = ""
    for _ in range(10):
        attempt = bench.claim(secrets.token_hex())
        order += attempt.record.owner
        spend(bench, attempt, {"L": 33, "s": 10}[attempt.record.owner])
        bench.attempts.finish(attempt, RESULT)
    assert order == "LssssLsssL"


def test_workers_that_come_free_together_serve_different_keys(bench):
    for owner in "aaabbbccc":
        bench.submit(owner=owner)
    tickets = [bench.draw() for _ in range(3)]
    assert {bench.attempts.claim(ticket, ticket).record.owner for ticket in tickets} == set("abc")
    assert bench.queue.count == 6


def test_a_key_that_was_idle_is_at_most_a_minute_ahead(bench):
    for _ in range(4):
        bench.submit(owner="a")
    run_next(bench, 200)
    for _ in range(5):
        bench.submit(owner="b")
    assert "".join(run_next(bench, 25).owner for _ in range(5)) == "bbbab"


def test_an_outage_is_not_counted_as_time_that_a_key_has_had(bench):
    for owner in "abba":
        bench.submit(owner=owner)
    attempt = bench.claim("first")
    spend(bench, attempt, 50, milliseconds_apart=50_000)
    bench.attempts.finish(attempt, RESULT)
    assert [run_next(bench, 10).owner for _ in range(3)] == ["b", "a", "b"]


def test_an_interrupted_job_goes_on_first(bench):
    job_id = bench.submit(owner="a")
    attempt = bench.claim("first")
    spend(bench, attempt, 30)
    bench.submit(owner="b")
    bench.attempts.release(attempt, "it died")
    assert bench.claim("second").record.id == job_id


def test_a_repeated_claim_finds_the_job_that_it_was_given_in_exchange(bench):
    for owner in "aab":
        bench.submit(owner=owner)
    run_next(bench)
    ticket = bench.draw()
    first, again = (bench.attempts.claim(ticket, "mine").record for _ in range(2))
    assert (first.owner, again) == ("b", first)
    assert bench.queue.job_ids == [ticket]


def test_a_lost_ticket_is_replaced_also_behind_a_long_backlog(bench):
    for _ in range(100):
        bench.submit(owner="a")
    run_next(bench)
    bench.submit(owner="a")
    job_id = bench.submit(owner="b")
    bench.attempts.release(bench.claim("first"), None)
    assert bench.draw().startswith(job_id)
    assert eventually(lambda: bench.attempts.report_in("survivor")) == [job_id]
