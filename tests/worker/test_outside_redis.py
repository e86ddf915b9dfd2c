"""Several processes around a Redis that Recourse does not manage."""

import json
import random
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import redis

from benchmarks.soak_cases import bulky_case
from benchmarks.soak_network import Link
from benchmarks.soak_redis import Server
from recourse_store.scripts import LEASE_SECONDS
from tests.service.sample_requests import slow, tiny
from tests.stack import Stack, eventually, free_port, outside_redis, worker


def with_demand(nominal: int) -> dict:
    request = tiny()
    request["problem"]["parameters"][0]["nominal"] = nominal
    return request


@pytest.mark.slow
def test_two_apis_and_three_workers_act_as_one_service(tmp_path):
    keys = {"RECOURSE_API_KEYS": "k"}
    with (
        outside_redis(tmp_path) as url,
        worker(url),
        Stack("--redis-url", url, workers=2, env=keys) as first,
        Stack("--redis-url", url, workers=0, env=keys) as second,
    ):
        apis = first.api("k"), second.api("k")
        eventually(lambda: apis[1].get("/readyz").json().get("workers") == 3)

        def submit_to_both(nominal: int) -> str:
            headers = {"Idempotency-Key": str(nominal)}
            (job_id,) = {
                a.post("/v1/jobs", json=with_demand(nominal), headers=headers).json()["id"] for a in apis
            }
            return job_id

        with ThreadPoolExecutor(8) as pool:
            job_ids = list(pool.map(submit_to_both, range(30)))
        for nominal, job_id in enumerate(job_ids):
            job = json.loads(list(apis[nominal % 2].events(job_id))[-1]["data"])
            assert (job["attempts"], job["result"]["objective"]) == (1, pytest.approx(nominal + 5))

        job_id = apis[0].planning(apis[0].submit(slow()))["id"]
        link = apis[0].post(f"/v1/jobs/{job_id}/token").json()["links"]["self"]
        assert second.api().get(link).json()["status"] == "running"
        assert apis[1].post(f"/v1/jobs/{job_id}/cancel?wait=60").json()["status"] == "cancelled"


def assert_unavailable(reply, cause: str) -> None:
    assert (reply.status_code, reply.headers["Retry-After"]) == (503, "2")
    assert cause in reply.json()["detail"]


@pytest.mark.slow
def test_while_redis_is_down_requests_get_503_and_then_all_resumes(tmp_path):
    port = free_port()
    with Stack("--redis-url", f"redis://127.0.0.1:{port}", workers=0) as stack, stack.api() as api:
        assert_unavailable(api.post("/v1/jobs", json=tiny()), "not answering")
        with worker(f"redis://127.0.0.1:{port}"):
            with outside_redis(tmp_path, port):
                job_id = api.planning(api.submit(slow(time_limit=LEASE_SECONDS / 2)))["id"]
            for path in ("/readyz", "/v1/jobs", f"/v1/jobs/{job_id}?wait=60", f"/v1/jobs/{job_id}/events"):
                assert_unavailable(api.get(path), "not answering")
            assert api.get("/healthz").status_code == 200
            # Longer than a lease: the job ends meanwhile, and its worker must neither lose nor repeat it.
            time.sleep(LEASE_SECONDS + 1)
            with outside_redis(tmp_path, port):
                job = api.finished(job_id)
                assert (job["attempts"], job["result"]["status"]) == (1, "time_limit")
                assert api.finished(api.submit(tiny()))["status"] == "succeeded"


def test_while_redis_is_full_new_jobs_get_503_and_the_rest_works(tmp_path):
    with (
        outside_redis(tmp_path) as url,
        Stack("--redis-url", url, workers=1) as stack,
        redis.Redis.from_url(url) as client,
        stack.api() as api,
    ):
        old = api.finished(api.submit(tiny()))
        running, queued = api.planning(api.submit(slow()))["id"], api.submit(tiny())
        client.config_set("maxmemory", 1)
        assert_unavailable(api.post("/v1/jobs", json=tiny()), "full")
        assert_unavailable(api.get("/readyz"), "store is full")
        assert api.job(old["id"]) == old
        assert api.delete(old["links"]["self"]).status_code == 204
        assert api.post(f"/v1/jobs/{running}/cancel?wait=60").json()["result"]["first_stage"]
        stack.kill("worker", signal.SIGTERM)
        eventually(
            lambda: stack.log("Worker started")[1:] and "recourse_workers 1.0" in api.get("/metrics").text
        )
        client.config_set("maxmemory", 0)
        assert api.finished(queued)["status"] == "succeeded"
        assert len(api.get("/v1/jobs").json()["jobs"]) == 2


@pytest.mark.slow
def test_a_result_may_take_longer_to_store_than_the_time_limit_and_the_timeout(tmp_path):
    case = bulky_case("bulky", random.Random(0), megabytes=0.8)
    case.request["options"] = {"time_limit": 3}
    with Server(tmp_path) as server, Link(server.port, rate=150_000) as link:
        slowly = f"redis://127.0.0.1:{link.port}?socket_timeout=2"
        with (
            Stack("--redis-url", server.url, workers=0) as stack,
            worker(slowly, {"RECOURSE_STOP_GRACE_SECONDS": "1"}),
            stack.api() as api,
        ):
            job = api.finished(api.submit(case.request))
    assert (job["attempts"], job["error"]) == (1, None)
    assert job["result"]["objective"] == pytest.approx(case.optimum)


def test_a_redis_that_could_lose_jobs_is_warned_about(tmp_path):
    with (
        outside_redis(tmp_path, None, "--appendonly", "no", "--maxmemory-policy", "allkeys-lru") as url,
        Stack("--redis-url", url, workers=1) as stack,
    ):
        assert stack.log("appendonly")
        assert stack.log("noeviction")
