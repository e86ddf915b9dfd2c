"""The Python client, against a real service."""

import ast
import re
import socket
import sys
import tomllib
import uuid
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from recourse_client import ApiError, Client, JobFailed, Refused, Unreachable
from tests.clients.relay import Relay
from tests.service.sample_requests import EXAMPLES, inapplicable, newsvendor, slow, tiny
from tests.stack import Stack

PACKAGE = Path(__file__).parents[2] / "clients" / "python"


@pytest.fixture
def client(service_url):
    with Client(service_url) as client:
        yield client


def test_a_submitted_job_is_waited_for(client):
    job = client.wait(client.submit(tiny())["id"])
    assert (job["status"], job["result"]["objective"]) == ("succeeded", pytest.approx(15))
    assert client.get(job["id"]) == job


def test_solve_takes_a_problem_or_a_request_and_returns_the_result(client):
    records = []
    result = client.solve(tiny()["problem"], algorithm="kelley", on_iteration=records.append)
    assert (result["algorithm"], result["objective"]) == ("kelley", pytest.approx(15))
    assert len(records) == result["iterations"]
    request = tiny(task="evaluate", plan={"order": 10}, options={"adversary": "mip"})
    result = client.solve(request, time_limit=30)
    assert (result["adversary"], result["objective"]) == ("mip", pytest.approx(25))
    assert request["options"] == {"adversary": "mip"}
    with pytest.raises(JobFailed, match="mip adversary") as failed:
        client.solve(inapplicable())
    assert failed.value.job["status"] == "failed"


@pytest.mark.slow
def test_ctrl_c_in_solve_keeps_the_plan_and_an_error_in_its_callback_cancels_the_job(client):
    def interrupt(record):
        if record["upper_bound"]:
            raise KeyboardInterrupt

    result = client.solve(slow(), on_iteration=interrupt)
    assert (result["status"], len(result["first_stage"])) == ("cancelled", 1000)
    name = uuid.uuid4().hex
    with pytest.raises(KeyError):
        client.solve(slow(), name=name, on_iteration=lambda record: record["no such field"])
    assert client.wait(client.list(name=name)[0]["id"])["status"] == "cancelled"


def test_numpy_and_pandas_values_are_sent_as_numbers(client):
    columns = {"cost": 1, "shortage": np.float32(3), "holding": 1, "nominal": [10, 20], "deviation": 5}
    items = pd.DataFrame(columns, pd.Index(["bread", "cake"], name="name"))
    budget = {"type": "budget", "gamma": items["cost"].max()}
    request = {
        "task": "evaluate",
        "problem": {"kind": "newsvendor", "items": items, "uncertainty": budget},
        "plan": pd.Series({"order[cake]": 20, "order[bread]": 10}),
    }
    assert client.solve(request, explain=np.False_)["objective"] == pytest.approx(30 + 3 * 5)
    for gammas in (np.arange(2), pd.Series([0, 1], dtype="Int64"), range(2), [np.longdouble(0), np.array(1)]):
        assert client.validate(tiny(task="sweep", gammas=gammas))["task"] == "sweep"
    with pytest.raises(TypeError, match="timedelta64"):
        client.solve(tiny(), time_limit=np.timedelta64(1, "m"))


def test_files_are_converted_and_validated(client):
    files = EXAMPLES / "files"
    problem = client.convert(
        files / "depots.lp", ("depots.json", (files / "depots.json").read_bytes()), gamma=np.int64(2)
    )
    assert problem["uncertainty"]["gamma"] == 2
    assert client.validate(problem)["kind"] == "linear"
    table = b"name,cost,shortage,holding,Zahl,deviation\nbread,1,3,1,10,5\n"
    assert (
        client.convert([("items.csv", table)], mapping={"Zahl": "nominal"}, request=True)["task"] == "sweep"
    )
    with pytest.warns(UserWarning, match="Nothing in the model is uncertain"):
        client.convert(str(files / "depots.lp"))
    with pytest.raises(Refused, match="/problem/variables"):
        client.validate(problem | {"variables": []})
    with pytest.raises(TypeError, match="'gama'"):
        client.convert(files / "items.csv", gama=1)


def test_jobs_are_listed_across_pages_found_by_name_and_deleted(client, service_url, monkeypatch):
    monkeypatch.setattr("recourse_client.client._MOST_ON_A_PAGE", 2)
    name = f"week 1/2 & {uuid.uuid4().hex}?"
    ids = [client.wait(client.submit(tiny(name=name))["id"])["id"] for _ in range(3)][::-1]
    assert [job["id"] for job in client.list("succeeded", name=name, task="solve")] == ids
    assert ([job["id"] for job in client.list(limit=1)], client.list(name=name, task="saa")) == (ids[:1], [])
    assert client.series(name) == client.get(ids[0])
    with Relay(service_url, [0]) as relay, Client(relay.url) as cut_off:
        cut_off.delete(ids[0])  # Its first reply is lost.
    assert client.series(name)["id"] == ids[1]
    with pytest.raises(ApiError, match="404"):
        client.delete(ids[0])


@pytest.mark.slow
def test_only_silence_times_out_and_a_large_request_is_sent_once(client, service_url):
    job = client.wait(client.submit(tiny())["id"])
    with Relay(service_url, [], pause=0.1) as relay, Client(relay.url, timeout=1, patience=0) as far:
        assert far.get(job["id"]) == job  # It takes twice the timeout.
    with Relay(service_url, [], pause=0.2) as relay, Client(relay.url, timeout=0.1, patience=0) as far:
        with pytest.raises(Unreachable):
            far.get(job["id"])
        far.submit(newsvendor(2000))
    assert len(relay.header_values("Idempotency-Key")) == 1


def test_events_end_with_the_job_and_keep_any_name(client):
    name = "line\u2028break\x85\n🍞"
    events = list(client.events(client.submit(tiny(name=name))["id"]))
    assert "iteration" in [event.name for event in events]
    assert (events[-1].name, events[-1].data["name"]) == ("done", name)
    job_id = events[-1].data["id"]
    assert list(client.events(job_id, events[0].id)) == events[1:]
    assert list(client.events(job_id, events[-1].id)) == []


def test_a_stream_that_keeps_breaking_gives_each_event_once(client, service_url):
    job_id = client.submit(newsvendor(20, algorithm="kelley"))["id"]
    with Relay(service_url, [0, 900, 1111, 1234]) as relay, Client(relay.url) as cut_off:
        events = list(cut_off.events(job_id))
    assert events == list(client.events(job_id))
    assert len(set(relay.header_values("Last-Event-ID"))) == 3


def test_a_submission_whose_reply_is_lost_makes_one_job(api, service_url):
    name = uuid.uuid4().hex
    with Relay(service_url, [0, 0]) as relay, Client(relay.url) as cut_off:
        job = cut_off.submit(tiny(name=name))
    assert len(relay.header_values("Idempotency-Key")) == 3
    assert [found["id"] for found in api.get("/v1/jobs").json()["jobs"] if found["name"] == name] == [
        job["id"]
    ]


def test_waiting_can_time_out_and_cancelling_keeps_the_plan(client):
    job_id = client.submit(slow())["id"]
    try:
        next(e for e in client.events(job_id) if e.name == "iteration" and e.data["upper_bound"])
        with pytest.raises(TimeoutError, match="still running"):
            client.wait(job_id, timeout=0.1)
    finally:
        client.cancel(job_id)
    job = client.wait(job_id)
    assert (job["status"], len(job["result"]["first_stage"])) == ("cancelled", 1000)


def test_a_refusal_carries_its_pointers(client):
    with pytest.raises(Refused, match="/options/rel_gap") as refused:
        client.submit(tiny(options={"rel_gap": float("nan")}))
    assert [error["pointer"] for error in refused.value.errors] == ["/options/rel_gap"]


def test_an_unknown_job_is_an_error_at_once(client):
    for call in (client.wait, client.cancel, lambda job_id: list(client.events(job_id))):
        with pytest.raises(ApiError) as error:
            call("0" * 32)
        assert error.value.status == 404


def test_the_key_is_sent_and_a_full_queue_exhausts_the_patience():
    key = "k" * 32
    with Stack(workers=0, env={"RECOURSE_API_KEYS": key, "RECOURSE_MAX_QUEUED_JOBS": "1"}) as stack:
        with Client(stack.url) as stranger, pytest.raises(ApiError, match="401"):
            stranger.submit(tiny())
        with Client(stack.url, key, patience=0.2) as client:
            assert client.submit(tiny())["status"] == "queued"
            with pytest.raises(Unreachable, match="429"):
                client.submit(tiny())


def test_a_service_that_stays_down_is_unreachable():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with (
            Client(f"http://127.0.0.1:{deaf.getsockname()[1]}", patience=0.2) as client,
            pytest.raises(Unreachable),
        ):
            list(client.events("any"))


def test_the_readme_s_example_runs(service_url, capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (PACKAGE / "README.md").read_text(), re.DOTALL)
    exec(code.replace("http://127.0.0.1:8000", service_url), {})
    assert ast.literal_eval(capsys.readouterr().out.splitlines()[-1]) == {"order[bread]": pytest.approx(12.5)}


def test_the_package_needs_only_httpx():
    nodes = [
        node
        for path in PACKAGE.glob("recourse_client/*.py")
        for node in ast.walk(ast.parse(path.read_text()))
    ]
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    assert {name.partition(".")[0] for name in modules} - sys.stdlib_module_names == {
        "httpx",
        "recourse_client",
    }
    assert tomllib.loads((PACKAGE / "pyproject.toml").read_text())["project"]["dependencies"] == [
        "httpx>=0.28"
    ]
