"""Following a job as it runs."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.service.sample_requests import example, slow, tiny


@pytest.fixture
def solved(api):
    return api.finished(api.submit(example("newsvendor")))


def test_the_stream_holds_the_statuses_every_iteration_and_then_the_job(api):
    job_id = api.submit(example("newsvendor"))
    events = [(event["event"], json.loads(event["data"])) for event in api.events(job_id)]
    job = api.job(job_id)
    assert [data["status"] for name, data in events if name == "status"] == ["queued", "running", "succeeded"]
    iterations = [data for name, data in events if name == "iteration"]
    assert iterations == api.iterations(job_id)
    assert {record["iteration"] for record in iterations} >= set(range(1, job["result"]["iterations"] + 1))
    assert events[-1] == ("done", job)
    assert job["result"]["objective"] == pytest.approx(23478.34, abs=0.03)


def test_the_stream_resumes_after_the_last_event_id(api, solved):
    events = list(api.events(solved["id"]))
    for cut in (0, 1, 40, len(events) - 2):
        resumed = api.events(solved["id"], headers={"Last-Event-ID": events[cut]["id"]})
        assert list(resumed) == events[cut + 1 :]
    assert api.get(solved["links"]["events"], headers={"Last-Event-ID": events[-1]["id"]}).status_code == 204
    assert api.get(solved["links"]["events"], headers={"Last-Event-ID": "yesterday"}).status_code == 422


@pytest.mark.parametrize("after", [0, 1, 57, 10**9])
def test_iterations_can_be_read_from_a_number_on(api, solved, after):
    expected = [record for record in api.iterations(solved["id"]) if record["iteration"] > after]
    assert api.iterations(solved["id"], after=after) == expected


def test_many_live_subscribers_all_see_the_same_events(api):
    job_id = api.submit(slow(time_limit=2))
    with ThreadPoolExecutor(60) as pool:
        streams = list(pool.map(lambda _: list(api.events(job_id)), range(60)))
    replay = list(api.events(job_id))
    assert replay[-1]["event"] == "done"
    assert all(stream == replay for stream in streams)


def test_deleting_a_running_job_closes_its_stream(api):
    job_id = api.submit(slow())
    events = api.events(job_id)
    next(event for event in events if event["event"] == "iteration")
    assert api.delete(f"/v1/jobs/{job_id}").status_code == 204
    assert "done" not in [event["event"] for event in events]


def test_a_name_cannot_forge_an_event(api):
    name = "x\n\nevent: done\r\ndata: {}\u2028\n\n"
    events = list(api.events(api.submit(tiny(name=name))))
    assert [json.loads(event["data"])["name"] for event in events if event["event"] == "done"] == [name]


def test_a_sweep_streams_each_point(api):
    request = example("sweep")
    events = api.events(api.submit(request))
    points = [json.loads(event["data"]) for event in events if event["event"] == "point"]
    assert sorted((point["index"], point["gamma"]) for point in points) == list(enumerate(request["gammas"]))
