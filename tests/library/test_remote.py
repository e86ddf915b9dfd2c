"""The library's tasks on a real service."""

import uuid

import pytest

import recourse
from tests.service.sample_requests import inapplicable, slow, tiny
from tests.stack import free_port

PROBLEM = tiny()["problem"]


def test_a_solve_on_a_service_gives_what_one_in_process_does(service_url):
    records = []
    here = recourse.solve(PROBLEM, algorithm="kelley")
    there = recourse.solve(PROBLEM, algorithm="kelley", url=service_url, on_iteration=records.append)
    assert there.to_frame().equals(here.to_frame())
    assert there.bounds_frame()["upper_bound"].equals(here.bounds_frame()["upper_bound"])
    assert len(records) == there.iterations


def test_each_other_task_runs_there_too(service_url):
    points = {}
    study = recourse.sweep(PROBLEM, [0, 1], url=service_url, on_point=points.__setitem__)
    assert points == dict(enumerate(study.points))
    assert study.to_frame("order").loc["order"].tolist() == pytest.approx([10, 15])
    assert recourse.evaluate(PROBLEM, {"order": 10}, url=service_url).objective == pytest.approx(25)
    history = {"distribution": {"type": "empirical", "rows": [{"demand": 7}]}}
    assert recourse.saa(PROBLEM, history, url=service_url).objective == pytest.approx(7)
    conic = {"kind": "conic", "nominal": [[2]], "directions": [[[0.5]]]}
    assert recourse.conditioning(conic, url=service_url).max_scale == pytest.approx(4, rel=1e-5)


def test_an_exception_in_a_callback_cancels_the_job_and_reaches_the_caller(service_url, api):
    def fail(record):
        raise KeyError("mine")

    name = uuid.uuid4().hex
    with pytest.raises(KeyError, match="mine"):
        recourse.solve(slow() | {"name": name}, url=service_url, on_iteration=fail)
    (job,) = (job for job in api.get("/v1/jobs").json()["jobs"] if job["name"] == name)
    assert job["cancel_requested"]


def test_each_failure_has_its_error(service_url):
    with pytest.raises(recourse.ServiceError, match="mip adversary"):
        recourse.solve(inapplicable(), url=service_url)
    with pytest.raises(recourse.Refusal, match="/options/time_limit"):
        recourse.solve(PROBLEM, url=service_url, time_limit=1e9)
    with pytest.raises(recourse.ServiceError, match="Cannot use the service"):
        recourse.solve(PROBLEM, url=f"http://127.0.0.1:{free_port()}")
    for keywords, message in (({"url": "127.0.0.1"}, "http://"), ({"api_key": "k"}, "Give its `url`")):
        with pytest.raises(recourse.Refusal, match=message):
            recourse.solve(PROBLEM, **keywords)
