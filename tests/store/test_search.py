"""The search's index, over more jobs than one step covers."""


def test_a_search_finds_jobs_beyond_its_first_step_and_after_its_index_has_expired(bench):
    template = bench.redis.hgetall(f"recourse:job:{bench.submit()}")
    with bench.redis.pipeline(transaction=False) as writes:
        for serial in range(2, 1300):
            status = b"succeeded" if serial in (3, 700) else b"failed"
            fields = {b"id": serial, b"serial": serial, b"name": "daily", b"status": status}
            writes.hset(f"recourse:job:{serial}", mapping=template | fields)
            writes.zadd("recourse:jobs:anonymous:all", {serial: serial})
        writes.execute()

    def page(status, before, limit):
        records, following = bench.run(
            bench.jobs.search.page("anonymous", "daily", None, status, before, limit)
        )
        return [int(record.id) for record in records], following

    assert page("succeeded", None, 5) == ([700, 3], None)
    assert page(None, None, 1000) == (list(range(1299, 299, -1)), 300)
    assert page(None, 300, 1000) == (list(range(299, 1, -1)), None)
    index = bench.redis.keys("recourse:search:*")
    assert [bench.redis.ttl(key) > 0 for key in index] == [True, True]
    bench.redis.delete(*index, "recourse:job:700")
    assert bench.run(bench.jobs.search.newest("anonymous", "daily")).id == "3"
