"""An accepted job reaches exactly one final state, whichever process dies."""

import json
import os
import signal

import pytest

from tests.service.sample_requests import slow, tiny
from tests.stack import Stack, alive, eventually


@pytest.fixture(scope="module")
def stack():
    with Stack(workers=1, env={"RECOURSE_STOP_GRACE_SECONDS": "4"}) as stack:
        yield stack


@pytest.fixture
def api(stack):
    with stack.api() as api:
        yield api


@pytest.fixture(scope="module")
def optimum(stack):
    """Of the slow job, by another method."""
    return stack.api().finished(stack.api().submit(slow(algorithm="auto")))["result"]["objective"]


@pytest.fixture
def job_id(api, optimum):
    """A slow job that has proved a plan."""
    job_id = api.planning(api.submit(slow()))["id"]
    yield job_id
    api.delete(f"/v1/jobs/{job_id}")


def assert_it_goes_on(api, job_id, optimum, attempt):
    """The job is on the given attempt, its bounds never loosened, and it ends once."""
    api.planning(job_id, attempt)
    api.post(f"/v1/jobs/{job_id}/cancel")
    job = api.finished(job_id)
    assert (job["status"], job["attempts"]) == ("cancelled", attempt)
    statuses = [json.loads(e["data"])["status"] for e in api.events(job_id) if e["event"] == "status"]
    assert statuses == ["queued", "running"] * attempt + ["cancelled"]
    records = api.iterations(job_id)
    for name, sign in (("iteration", 1), ("lower_bound", 1), ("upper_bound", -1)):
        series = [-float("inf") if record[name] is None else sign * record[name] for record in records]
        assert series == sorted(series)
    assert (records[-1]["lower_bound"] or 0) <= optimum <= records[-1]["upper_bound"]


def test_when_the_solving_process_is_killed_the_job_runs_again(stack, api, job_id, optimum):
    os.kill(stack.solving_process(), signal.SIGKILL)
    assert_it_goes_on(api, job_id, optimum, attempt=2)


def test_when_a_worker_is_killed_its_child_dies_and_the_job_runs_again(stack, api, job_id, optimum):
    solving = stack.solving_process()
    stack.kill("worker")
    eventually(lambda: not alive(solving))
    assert_it_goes_on(api, job_id, optimum, attempt=2)


def test_when_the_api_is_killed_the_job_is_not_disturbed(stack, api, job_id, optimum):
    stack.kill("api")
    assert_it_goes_on(api, job_id, optimum, attempt=1)


def test_when_the_store_is_killed_the_job_and_its_subscribers_carry_on(stack, api, job_id, optimum):
    events = api.events(job_id)
    seen = [next(events)]
    stack.kill("store")
    api.until(job_id, lambda job: True)
    assert_it_goes_on(api, job_id, optimum, attempt=1)
    assert [*seen, *events] == list(api.events(job_id))


def test_when_everything_is_killed_running_and_queued_jobs_survive(stack, api, job_id, optimum):
    queued = api.submit(tiny())
    stack.kill_all_and_restart()
    assert_it_goes_on(api, job_id, optimum, attempt=2)
    assert api.finished(queued)["result"]["objective"] == pytest.approx(15)


def test_a_job_that_kills_its_worker_three_times_fails_with_the_reason(stack, api, job_id):
    for attempt in (1, 2, 3):
        api.planning(job_id, attempt)
        os.kill(stack.solving_process(), signal.SIGKILL)
    job = api.finished(job_id)
    assert (job["status"], job["attempts"]) == ("failed", 3)
    assert "3 times" in job["error"]
    assert "SIGKILL" in job["error"]


def test_sigterm_hands_the_job_back_and_is_not_held_against_it(stack, api, job_id, optimum):
    for attempt in (1, 2, 3):
        api.planning(job_id, attempt)
        stack.kill("worker", signal.SIGTERM)
    assert_it_goes_on(api, job_id, optimum, attempt=4)


def test_a_solving_process_that_ignores_a_cancel_is_killed(stack, api, job_id):
    solving = stack.solving_process()
    os.kill(solving, signal.SIGSTOP)
    assert api.post(f"/v1/jobs/{job_id}/cancel?wait=60").json()["status"] == "cancelled"
    assert not alive(solving)


def test_a_solving_process_that_ignores_the_time_limit_is_killed(stack, api):
    job_id = api.submit(slow(time_limit=4))
    api.until(job_id, lambda job: job["progress"])
    os.kill(stack.solving_process(), signal.SIGSTOP)
    job = api.finished(job_id)
    assert (job["status"], job["attempts"]) == ("failed", 1)
    assert "time limit of 4 s" in job["error"]


def test_deleting_a_running_job_frees_its_worker(stack, api, job_id):
    api.delete(f"/v1/jobs/{job_id}")
    assert api.finished(api.submit(tiny()))["status"] == "succeeded"
    assert api.get(f"/v1/jobs/{job_id}").status_code == 404
