"""Series, their tokens, and the filters on the list of jobs."""

from urllib.parse import quote

import pytest

from tests.service.sample_requests import inapplicable, slow, tiny
from tests.stack import Stack, eventually


@pytest.fixture(scope="module")
def stack():
    with Stack(workers=1, env={"RECOURSE_API_KEYS": "a,b"}) as stack:
        yield stack


@pytest.fixture
def api(stack):
    with stack.api("a") as api:
        yield api


def run(api, name: str, demand: float = 10, **changes) -> dict:
    request = tiny(name=name, **changes)
    request["problem"]["parameters"][0]["nominal"] = demand
    return api.post("/v1/jobs?wait=60", json=request).json()


def test_a_series_shows_its_keys_newest_succeeded_job(api, stack):
    assert api.get("/v1/series/daily").status_code == 404
    first, second = run(api, "daily"), run(api, "daily", 20)
    run(api, "Daily"), run(stack.api("b"), "daily")
    assert api.finished(api.submit(inapplicable() | {"name": "daily"}))["status"] == "failed"
    running = api.submit(slow() | {"name": "daily"})
    reply = api.get("/v1/series/daily")
    api.delete(f"/v1/jobs/{running}")
    assert reply.json() == second
    for path in ("plan.csv", "tables/worst_case.csv", "request", "iterations"):
        assert api.get(f"/v1/series/daily/{path}").text == api.get(f"/v1/jobs/{second['id']}/{path}").text
    seen = {"If-None-Match": reply.headers["ETag"]}
    assert api.get("/v1/series/daily", headers=seen).status_code == 304
    api.delete(reply.headers["Content-Location"])
    assert api.get("/v1/series/daily", headers=seen).json() == first


@pytest.mark.parametrize("name", ["plant A/token", "100%2F ?#&+", "crème 🍞\n\0", "n" * 1500], ids=len)
def test_any_name_has_links_that_its_token_opens(api, stack, name):
    links = api.post(f"/v1/series/{quote(name, safe='')}/token").json()["links"]
    job, stranger = run(api, name), stack.api()
    assert stranger.get(links["self"]).json() == job
    assert {link for link, path in links.items() if stranger.get(path).is_error} == {"sweep_table"}
    assert [found["id"] for found in api.get("/v1/jobs", params={"name": name}).json()["jobs"]] == [job["id"]]


def test_a_token_opens_only_the_succeeded_jobs_of_its_series(api, stack):
    mine, other, theirs = run(api, "shown"), run(api, "hidden"), run(stack.api("b"), "shown")
    failed = api.finished(api.submit(inapplicable() | {"name": "shown"}))
    token, stranger = api.post("/v1/series/shown/token").json()["token"], stack.api()
    stranger.params = {"token": token}
    assert [event["event"] for event in stranger.events(mine["id"])][-1] == "done"
    closed = [*(job["links"]["self"] for job in (other, theirs, failed)), "/v1/series/hidden", "/v1/jobs"]
    assert {stranger.get(path).status_code for path in (*closed, "/v1/series/shown/token")} == {401}
    assert {stranger.request(verb, "/v1/series/shown/token").status_code for verb in ("POST", "DELETE")} == {
        401
    }
    of_job = api.post(f"/v1/jobs/{mine['id']}/token").json()["token"]
    for wrong in (of_job, token[:-1] + "01"[token[-1] == "0"], ""):
        assert stranger.get("/v1/series/shown", params={"token": wrong}).status_code == 401
    assert token.partition(".")[2] not in stack.log_file.read_text()


def test_tokens_are_listed_and_end_when_revoked_or_expired(api, stack):
    job, tokens = run(api, "weekly"), "/v1/series/weekly/token"
    one, two, three = (api.post(tokens).json() for _ in range(3))

    def opens(token: dict) -> bool:
        paths = token["links"]["self"], f"{job['links']['plan']}?token={token['token']}"
        return [stack.api().get(path).status_code for path in paths] == [200, 200]

    assert api.get(tokens).json()["tokens"] == [
        {"id": token["id"], "created_at": token["created_at"], "expires_at": None}
        for token in (three, two, one)
    ]
    assert stack.api("b").delete(f"{tokens}/{one['id']}").status_code == 404
    assert api.delete(f"{tokens}/{two['id']}").status_code == 204
    assert (opens(one), opens(two), opens(three)) == (True, False, True)
    assert api.delete(tokens).status_code == 204
    brief = api.post(tokens, params={"seconds": 1}).json()
    eventually(lambda: not opens(brief))
    assert (opens(one), opens(three), api.get(tokens).json()["tokens"]) == (False, False, [])


def test_a_series_has_a_limit_on_its_tokens(api):
    assert [api.post("/v1/series/many/token").status_code for _ in range(101)] == [200] * 100 + [422]


@pytest.mark.slow
def test_a_token_outlives_its_jobs_and_the_process_but_not_its_key(api, stack):
    links = [stack.api(key).post("/v1/series/lasting/token").json()["links"]["self"] for key in "ab"]
    api.delete(run(api, "lasting")["links"]["self"])
    job, _ = run(api, "lasting"), run(stack.api("b"), "lasting")
    url = f"unix://{stack.data_dir}/valkey.sock"
    with Stack("--redis-url", url, workers=0, env={"RECOURSE_API_KEYS": "a"}) as later:
        assert later.api().get(links[0]).json() == job
        assert (stack.api().get(links[1]).status_code, later.api().get(links[1]).status_code) == (200, 401)


def test_filters_combine_and_carry_over_to_the_next_page(stack):
    api, evaluate = stack.api("b"), {"task": "evaluate", "plan": {"order": 12}}
    ids = [run(api, "a&b", **changes)["id"] for changes in ({}, evaluate, {}, evaluate, {})][::-1]
    unnamed = api.submit(tiny(**evaluate))

    def listed(**query) -> list[str]:
        pages = [api.get("/v1/jobs", params=query | {"limit": 2}).json()]
        while pages[-1]["next"]:
            pages.append(api.get(pages[-1]["next"]).json())
        assert all(page["jobs"] for page in pages[1:])
        return [job["id"] for page in pages for job in page["jobs"]]

    assert listed(name="a&b") == listed(name="a&b", status="succeeded") == ids
    assert listed(task="evaluate") == [unnamed, *ids[1::2]]
    assert listed(name="a&b", task="evaluate") == ids[1::2]
    assert listed(name="a&b", status="failed") == listed(name="a") == listed(name="solve") == []
    assert api.get("/v1/jobs?task=slove").status_code == 422
