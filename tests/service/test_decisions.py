"""Carrying out a job's policy, through the route and the client."""

import numpy as np
import pytest

import recourse
from benchmarks.staged_families import shared_line
from recourse_client import ApiError, Client, Refused
from recourse_service.offload.pool import THREAD_BYTES
from tests.service.sample_requests import example, slow, tiny


@pytest.fixture
def client(service_url):
    with Client(service_url) as client:
        yield client


def ended(client, request):
    return client.wait(client.submit(request)["id"])


def test_orders_taken_week_by_week_keep_the_guarantee(client):
    request = example("inventory")
    job, problem = ended(client, request), request["problem"]
    parameters = {p["name"]: p for p in job["result"]["policy"]["parameters"]}
    late = set(list(parameters)[-problem["uncertainty"]["gamma"] :])
    seen, taken = {}, {}
    while (step := client.decide(job["id"], seen))["awaited"]:
        taken |= step["decisions"]
        seen |= {n: np.float64(parameters[n]["high" if n in late else "nominal"]) for n in step["awaited"]}
    cost = 0.0
    for item in problem["items"]:
        keys = [f"[{item['name']},{week}]" for week in problem["periods"]]
        orders = [taken.get(f"order{key}", 0) for key in keys]
        arrivals = np.roll(orders, item.get("lead_time", 0))
        stock = item["stock"] + np.cumsum(arrivals - [seen[f"demand{key}"] for key in keys])
        charges = np.maximum(item["holding"] * stock, -item["backlog"] * stock)
        cost += item["cost"] * sum(orders) + charges.sum()
    assert 0.9 < cost / job["result"]["objective"] <= 1 + 1e-6


def test_a_large_policy_decides_and_refuses_as_the_library_does(client, api):
    job = ended(client, {"problem": shared_line(6, 16), "options": {"rel_gap": 0.05}})
    assert len(api.get(job["links"]["self"]).content) > THREAD_BYTES
    first = [p for p in job["result"]["policy"]["parameters"] if p["stage"] == 2]
    observed = {p["name"]: p["high"] for p in first}
    assert client.decide(job["id"], observed) == recourse.decide(job["result"], observed).model_dump()
    observed[first[1]["name"]] += 1
    with pytest.raises(Refused) as refused:
        client.decide(job["id"], observed)
    assert [error["pointer"] for error in refused.value.errors] == [f"/observed/{first[1]['name']}"]
    assert client.decide(job["id"], observed, allow_outside=True)["outside_set"]
    for body, words in [
        (b"", "empty"),
        (b"[1]", "JSON object"),
        (b'{"observd": {}}', "Did you mean 'observed'"),
        (b'{"observed": {"a": 1, "a": 2}}', "'a'"),
        (b'{"observed": {"a": NaN}}', "NaN"),
        (b'{"gamma": 1}', "sweep"),
    ]:
        reply = api.post(f"/v1/jobs/{job['id']}/decisions", content=body)
        assert (reply.status_code, words in reply.json()["detail"]) == (422, True), reply.text


def test_a_job_without_a_policy_says_why(client):
    solved, running = ended(client, tiny()), client.submit(slow())
    try:
        for job, words in ((solved, "more than two stages"), (running, "its status is")):
            with pytest.raises(ApiError, match=words) as error:
                client.decide(job["id"])
            assert error.value.status == 409
    finally:
        client.delete(running["id"])
