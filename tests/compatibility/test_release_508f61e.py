"""What release 508f61e stored opens whole, and its client still works.

`508f61e/` holds that release's client, and a data folder and replies that `record.py` took from its service.
"""

import gzip
import importlib
import json
import shutil
import sys
from pathlib import Path
from unittest.mock import ANY, patch
from urllib.parse import quote

import pytest

from tests.compatibility.record import KEY, replies
from tests.service.sample_requests import slow, tiny
from tests.stack import Stack

RELEASE = Path(__file__).parent / "508f61e"
RECORDED = json.loads(gzip.decompress((RELEASE / "replies.json.gz").read_bytes()))
# How a result was reached, or which proof was chosen, may change from release to release.
ROUTE = {"seconds", "iterations", "algorithm", "adversary", "witnesses", "perturbation"}


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    shutil.unpack_archive(RELEASE / "data.zip", folder)
    with Stack("--data-dir", str(folder), workers=1, env={"RECOURSE_API_KEYS": f"{KEY},other"}) as stack:
        yield stack


@pytest.fixture
def api(stack):
    with stack.api(KEY) as api:
        yield api


def old_fields(new, old):
    """`new` without the fields that were added since `old`."""
    if isinstance(new, dict) and isinstance(old, dict):
        return {key: old_fields(value, old[key]) for key, value in new.items() if key in old}
    if isinstance(new, list) and isinstance(old, list):
        return [*map(old_fields, new, old), *new[len(old) :]]
    return new


def nearly(answer):
    if isinstance(answer, dict):
        return {key: ANY if key in ROUTE else nearly(value) for key, value in answer.items()}
    if isinstance(answer, list):
        return list(map(nearly, answer))
    return pytest.approx(answer, abs=1e-5) if isinstance(answer, float) else answer


@pytest.mark.parametrize("label", RECORDED["ended"])
def test_a_job_that_had_ended_reads_as_it_did(api, label):
    old = RECORDED["ended"][label]
    assert old_fields(replies(api, old["job"]["id"]), old) == old


@pytest.mark.parametrize("task", RECORDED["queued"])
def test_a_queued_job_runs_to_the_answer_that_the_release_gave(api, task):
    job, old = api.finished(RECORDED["queued"][task]), RECORDED["ended"][task]["job"]["result"]
    assert (job["status"], job["attempts"]) == ("succeeded", 1)
    assert old_fields(job["result"], old) == nearly(old)


def test_the_list_keeps_its_order_and_its_owner(api, stack):
    listed = [job["id"] for job in api.get("/v1/jobs").json()["jobs"]]
    assert listed == [job["id"] for job in RECORDED["list"]]
    with stack.api("other") as stranger:
        assert stranger.get(f"/v1/jobs/{listed[0]}").status_code == 404


def test_its_jobs_are_found_by_name_and_task_and_as_a_series(api):
    jobs = [api.finished(job["id"]) for job in RECORDED["list"]]
    assert any(job["name"] for job in jobs)
    for field, value in {(field, job[field]) for job in jobs for field in ("name", "task") if job[field]}:
        alike = [job for job in jobs if job[field] == value]
        found = api.get("/v1/jobs", params={field: value}).json()["jobs"]
        assert [job["id"] for job in found] == [job["id"] for job in alike]
        if field == "name" and (newest := next((j for j in alike if j["status"] == "succeeded"), None)):
            assert api.get(f"/v1/series/{quote(value, safe='')}").json() == newest


def test_an_old_idempotency_key_still_finds_its_job(api):
    for label, request in RECORDED["sent"].items():
        reply = api.post("/v1/jobs", json=request, headers={"Idempotency-Key": label})
        assert reply.json().get("id") == RECORDED["ended"][label]["job"]["id"], reply.text


@pytest.fixture(scope="module")
def old():
    """The release's package `recourse_client`, imported from its archive beside today's."""
    archive = str(RELEASE / "client.zip")
    with patch.dict(sys.modules), patch("sys.path", [archive, *sys.path]):
        for name in [name for name in sys.modules if name.startswith("recourse_client")]:
            del sys.modules[name]
        package = importlib.import_module("recourse_client")
    assert package.__file__.startswith(archive)
    return package


@pytest.fixture
def client(old, stack):
    with old.Client(stack.url, "other") as client:
        yield client


@pytest.mark.parametrize("task", RECORDED["queued"])
def test_the_old_client_runs_and_follows_each_task(old, client, task):
    job_id = client.submit(RECORDED["sent"][task])["id"]
    events, job = list(client.events(job_id)), client.wait(job_id)
    assert events[-1].data == job == client.get(job_id)
    assert list(client.events(job_id, events[0].id)) == events[1:]
    recorded = RECORDED["ended"][task]
    assert job.keys() >= recorded["job"].keys()
    assert old_fields(job["result"], recorded["job"]["result"]) == nearly(recorded["job"]["result"])
    assert {event.name for event in events} >= {event["event"] for event in recorded["events"]}
    assert all(e.data.keys() >= old.Iteration.__required_keys__ for e in events if e.name == "iteration")


def test_the_old_client_cancels_and_keeps_the_plan(client):
    job_id = client.submit(slow())["id"]
    next(e for e in client.events(job_id) if e.name == "iteration" and e.data["upper_bound"])
    client.cancel(job_id)
    job = client.wait(job_id)
    assert (job["status"], len(job["result"]["first_stage"])) == ("cancelled", 1000)


def test_the_old_client_understands_errors(old, client, stack):
    with pytest.raises(old.Refused, match="/options/rel_gap"):
        client.submit(tiny(options={"rel_gap": -1}))
    with pytest.raises(old.ApiError, match="HTTP 404"):
        client.get("0" * 32)
    with old.Client(stack.url, "wrong") as stranger, pytest.raises(old.ApiError, match="HTTP 401"):
        stranger.submit(tiny())
