"""A job's life over HTTP."""

import csv
import io
import json
import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

from tests.service.sample_requests import EXAMPLES, example, inapplicable, slow, tiny
from tests.stack import Stack, eventually


def test_a_job_is_accepted_then_solved(api):
    reply = api.post("/v1/jobs", json=tiny(name="März \u2028 <b>"))
    assert (reply.status_code, reply.json()["status"], reply.json()["result"]) == (202, "queued", None)
    job = api.get(reply.headers["Location"], params={"wait": 60}).json()
    assert (job["status"], job["attempts"], job["name"]) == ("succeeded", 1, "März \u2028 <b>")
    assert job["result"]["first_stage"] == pytest.approx({"order": 15})
    assert job["summary"] == {"status": "optimal", "objective": pytest.approx(15)}
    assert job["progress"] == api.iterations(job["id"])[-1]
    ended, expires = (datetime.fromisoformat(job[name]) for name in ("finished_at", "expires_at"))
    assert expires - ended == timedelta(days=30)


@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("*.json")), ids=lambda file: file.stem)
def test_each_example_is_solved_within_the_wait(api, file):
    reply = api.post("/v1/jobs?wait=60", content=file.read_bytes())
    assert (reply.status_code, reply.json()["error"]) == (200, None)
    assert reply.json()["result"]["status"] == "optimal"


def test_a_wait_that_runs_out_gives_202(api):
    reply = api.post("/v1/jobs?wait=0.2", json=slow())
    assert (reply.status_code, reply.json()["finished_at"]) == (202, None)
    assert api.delete(reply.headers["Location"]).status_code == 204


def test_an_infeasible_model_is_a_result_without_a_plan(api):
    request = tiny()
    request["problem"]["variables"] = [
        {"name": "order", "stage": 1, "upper": 1},
        {"name": "rush", "stage": 2, "upper": 1},
    ]
    job = api.finished(api.submit(request))
    assert (job["status"], job["result"]["status"]) == ("succeeded", "infeasible")
    plan = api.get(job["links"]["plan"])
    assert plan.status_code == 409
    assert "infeasible" in plan.json()["detail"]


def test_a_method_that_cannot_apply_fails_the_job_with_the_reason(api):
    job = api.finished(api.submit(inapplicable()))
    assert (job["status"], job["result"], job["attempts"]) == ("failed", None, 1)
    assert "mip adversary" in job["error"]
    assert "Internal" not in job["error"]


def test_the_request_and_the_plan_can_be_read_back(api):
    job = api.finished(api.submit(example("production")))
    assert api.get(job["links"]["request"]).json() == example("production")
    rows = csv.DictReader(io.StringIO(api.get(job["links"]["plan"]).text))
    assert {row["variable"]: float(row["value"]) for row in rows} == job["result"]["first_stage"]


def test_a_very_long_name_is_cut_on_the_job_and_whole_in_the_request(api):
    job = api.job(api.submit(tiny(name="é" * 5000)))
    assert (job["name"], api.get(job["links"]["request"]).json()["name"]) == ("é" * 1000, "é" * 5000)


def test_cancel_keeps_the_best_plan(api):
    job_id = api.planning(api.submit(slow()))["id"]
    job = api.post(f"/v1/jobs/{job_id}/cancel?wait=60").json()
    assert (job["status"], job["result"]["status"]) == ("cancelled", "cancelled")
    assert len(job["result"]["first_stage"]) == 1000
    assert job["result"]["objective"] == pytest.approx(job["progress"]["upper_bound"])


def test_a_cancel_that_races_with_completion_leaves_one_final_state(api):
    def race(delay: float) -> str:
        job_id = api.post(f"/v1/jobs?wait={delay}", json=example("newsvendor")).json()["id"]
        assert api.post(f"/v1/jobs/{job_id}/cancel?wait=0").status_code == 200
        return job_id

    with ThreadPoolExecutor(2) as pool:
        job_ids = list(pool.map(race, [step * 0.015 for step in range(20)] + [60]))
    for job_id in job_ids:
        job = api.finished(job_id)
        statuses = [json.loads(e["data"])["status"] for e in api.events(job_id) if e["event"] == "status"]
        assert [status for status in statuses if status not in ("queued", "running")] == [job["status"]]
        outcome = job["result"] and job["result"]["status"]
        assert (job["status"], outcome) in [
            ("succeeded", "optimal"),
            ("cancelled", "cancelled"),
            ("cancelled", None),
        ]
        assert api.post(f"/v1/jobs/{job_id}/cancel").json() == job


@pytest.mark.parametrize("job_id", ["0" * 32, "nope", "a:events", "%00", "%F0%9F%98%80"])
def test_an_unknown_job_is_a_404_problem(api, job_id):
    reply = api.get(f"/v1/jobs/{job_id}")
    assert (reply.status_code, reply.headers["Content-Type"]) == (404, "application/problem+json")


def test_concurrent_retries_with_one_idempotency_key_make_one_job(api):
    headers = {"Idempotency-Key": uuid.uuid4().hex}
    request = tiny(name=headers["Idempotency-Key"])
    with ThreadPoolExecutor(12) as pool:
        replies = list(pool.map(lambda _: api.post("/v1/jobs", json=request, headers=headers), range(24)))
    (job_id,) = {reply.json()["id"] for reply in replies}
    assert [job["id"] for job in api.get("/v1/jobs").json()["jobs"] if job["name"] == request["name"]] == [
        job_id
    ]
    other = api.post("/v1/jobs", json=tiny(), headers=headers)
    assert other.status_code == 422
    assert "Idempotency-Key" in other.json()["detail"]


def test_without_workers_jobs_wait_and_can_be_listed_cancelled_and_deleted():
    with Stack(workers=0) as stack, stack.api() as api:
        assert (api.get("/healthz").status_code, api.get("/readyz").status_code) == (200, 503)
        job_ids = [api.submit(tiny()) for _ in range(7)]
        assert api.post(f"/v1/jobs/{job_ids[2]}/cancel").json()["status"] == "cancelled"
        assert api.delete(f"/v1/jobs/{job_ids[4]}").status_code == 204
        assert api.get(f"/v1/jobs/{job_ids[4]}").status_code == 404

        listed, path = [], "/v1/jobs?status=queued&limit=2"
        while path:
            page = api.get(path).json()
            listed += [job["id"] for job in page["jobs"]]
            path = page["next"]
        assert listed == [job_ids[i] for i in (6, 5, 3, 1, 0)]
        assert "recourse_queue_depth 5.0" in api.get("/metrics").text


def test_an_ended_job_is_deleted_after_the_retention_time():
    with Stack(workers=1, env={"RECOURSE_RETENTION_DAYS": str(3 / 86_400)}) as stack, stack.api() as api:
        job = api.post("/v1/jobs?wait=60", json=tiny()).json()
        kept = datetime.fromisoformat(job["expires_at"]) - datetime.fromisoformat(job["finished_at"])
        assert kept == timedelta(seconds=3)
        eventually(lambda: api.get(job["links"]["self"]).status_code == 404)
        assert api.get("/v1/jobs").json() == {"jobs": [], "next": None}
