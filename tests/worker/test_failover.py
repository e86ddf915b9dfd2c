"""The API and a worker follow a failover by themselves, and a running job goes on."""

import pytest

from benchmarks.soak_redis import Sentinel, free_port, replicated
from recourse_store.connection import connect
from recourse_store.settings import StoreSettings
from tests.service.sample_requests import slow, tiny
from tests.stack import Stack, eventually, recourse

pytestmark = pytest.mark.slow


@pytest.fixture
def pair(tmp_path):
    with replicated(tmp_path) as pair:
        yield pair


def assert_all_goes_on(stack, api, job_id):
    """With no restart: a new job is accepted, the running one ends with its plan, and the new one runs."""

    def accepted():
        reply = api.post("/v1/jobs", json=tiny())
        return reply.status_code == 202 and reply.json()["id"]

    queued, seen = eventually(accepted), api.until(job_id, lambda job: True)
    api.until(job_id, lambda job: job["progress"] != seen["progress"])
    job = api.post(f"/v1/jobs/{job_id}/cancel?wait=60").json()
    assert (job["attempts"], len(job["result"]["first_stage"])) == (1, 1000)
    assert list(api.events(queued))[-1]["event"] == "done"
    assert api.job(queued)["result"]["objective"] == pytest.approx(15)
    assert not stack.log("process exited")


def test_behind_one_address_with_the_old_primary_demoted_or_silent(pair):
    with Stack("--redis-url", pair.url, workers=1) as stack, stack.api() as api:
        for fail_over in (pair.switch_over, pair.hang):
            pair.await_replica()
            job_id = api.planning(api.submit(slow()))["id"]
            fail_over()
            assert_all_goes_on(stack, api, job_id)


def test_through_sentinels_of_which_the_first_is_down(pair, tmp_path):
    with Sentinel(tmp_path, pair.primary, down_after_ms=2000) as sentinel:
        url = sentinel.url.replace("//", f"//127.0.0.1:{free_port()},")
        with Stack("--redis-url", url, workers=1) as stack, stack.api() as api:
            job_id = api.planning(api.submit(slow()))["id"]
            pair.primary.kill()
            assert_all_goes_on(stack, api, job_id)
        assert pair.replica.client.exists(f"recourse:job:{job_id}")
        for wrong, named in (
            (url + "x", "'jobsx'"),
            (f"redis://127.0.0.1:{sentinel.port}", "redis+sentinel"),
        ):
            run = recourse("serve", "--port", 0, "--redis-url", wrong)
            assert (run.returncode, named in run.stderr) == (2, True), run.stderr


def test_a_primary_that_the_sentinels_replace_is_left_while_it_still_takes_writes(pair, tmp_path):
    with (
        Sentinel(tmp_path, pair.primary, down_after_ms=30_000) as sentinel,
        connect(StoreSettings(redis_url=sentinel.url)) as client,
    ):
        assert client.info()["tcp_port"] == pair.primary.port
        sentinel.client.sentinel_failover("jobs")
        eventually(lambda: client.info()["tcp_port"] == pair.replica.port)
