"""A long sweep spreads over idle workers, and depends on none of them."""

import json
import os
import signal

import pytest
import redis

from benchmarks.families import newsvendor
from tests.service.sample_requests import tiny
from tests.solver.studies import run
from tests.stack import Stack, alive, children_of, eventually

GAMMAS = [0, 9, 3, 6, 1, 12, 2, 4, 5, 7, 8, 10, 11, 13]
SIMULATION = {"samples": 500, "seed": 7}
PROBLEM = newsvendor(30, 0)
SWEEP = {
    "task": "sweep",
    "problem": PROBLEM,
    "gammas": GAMMAS,
    "simulation": SIMULATION,
    "options": {"algorithm": "kelley"},
}
# One scenario settles gamma 0. At the other gammas, adding one scenario a round takes minutes.
ENDLESS = {
    **SWEEP,
    "problem": newsvendor(400, 0),
    "gammas": [0, 100, 101, 102],
    "options": {"algorithm": "ccg"},
}


@pytest.fixture(scope="module")
def stack():
    with Stack(workers=2) as stack:
        yield stack


@pytest.fixture
def api(stack):
    with stack.api() as api:
        yield api


@pytest.fixture(scope="module")
def alone():
    return run(**SWEEP).model_dump()


def logged(stack, message, job_id):
    return [entry for entry in stack.log(message) if entry["job_id"] == job_id]


def assert_complete(api, job_id, alone):
    """Every point is there, was streamed once, and is what a single process computes."""
    job = api.finished(job_id)
    result = job["result"]
    assert (job["attempts"], result["status"]) == (1, "optimal")
    assert result["recommended_gamma"] == alone["recommended_gamma"]
    for point, expected in zip(result["points"], alone["points"], strict=True):
        assert (point["gamma"], point["objective"]) == pytest.approx(
            (expected["gamma"], expected["objective"])
        )
        again = run("evaluate", PROBLEM, plan=point["first_stage"], simulation=SIMULATION).simulation.mean
        assert point["simulation"]["mean"] == pytest.approx(again)
        assert point["saving"]["mean"] == pytest.approx(
            result["points"][0]["simulation"]["mean"] - again, abs=1e-6
        )
    streamed = [
        json.loads(event["data"])["index"] for event in api.events(job_id) if event["event"] == "point"
    ]
    assert sorted(streamed) == list(range(len(GAMMAS)))


def test_an_idle_worker_computes_some_of_the_points(stack, api, alone):
    job_id = api.submit(SWEEP)
    assert_complete(api, job_id, alone)
    assert 0 < len(logged(stack, "Sweep point delivered", job_id)) < len(GAMMAS)
    with redis.Redis.from_url(f"unix://{stack.data_dir}/valkey.sock") as client:
        assert client.keys("*:sweep*") == []


@pytest.mark.slow
def test_one_worker_completes_it_alone(alone):
    with Stack(workers=1) as stack, stack.api() as api:
        assert_complete(api, api.submit(SWEEP), alone)


def test_a_helper_gives_way_to_a_waiting_job_and_stops_on_a_cancel(stack, api):
    job_id = api.submit(ENDLESS)
    first = eventually(lambda: logged(stack, "Sweep point taken", job_id))[0]
    assert api.finished(api.submit(tiny()))["result"]["objective"] == pytest.approx(15)
    second = eventually(lambda: logged(stack, "Sweep point taken", job_id)[1:])[0]
    assert second["point"] == first["point"]
    api.post(f"/v1/jobs/{job_id}/cancel")
    job = api.finished(job_id)
    assert (job["status"], job["result"]["points"][0]["status"]) == ("cancelled", "optimal")
    eventually(lambda: not alive(second["pid"]))


def test_no_point_is_lost_when_a_helping_worker_dies(stack, api, alone):
    job_id = api.submit(SWEEP)
    helper = eventually(lambda: logged(stack, "Sweep point taken", job_id))[0]["pid"]
    os.kill(next(pid for pid in stack.children("worker") if helper in children_of(pid)), signal.SIGKILL)
    assert_complete(api, job_id, alone)
