"""Bodies, and the limits on what a request may ask for."""

import gzip
import json
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from tests.service.connections import begin
from tests.service.sample_requests import example, newsvendor, tiny
from tests.stack import Stack, children_of, eventually

GZIP = {"Content-Encoding": "gzip"}
TINY = json.dumps(tiny())


@pytest.fixture(scope="module")
def strict():
    limits = {"BODY_MB": 1, "QUEUED_JOBS": 3, "VARIABLES": 100, "TIME_LIMIT": 10, "SWEEP_POINTS": 2}
    env = {f"RECOURSE_MAX_{name}": str(value) for name, value in limits.items()}
    with Stack(workers=0, env=env | {"RECOURSE_API_KEYS": "a,b"}) as stack:
        yield stack


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        (TINY.encode(), {"Content-Type": "application/x-www-form-urlencoded"}),
        (TINY.encode("utf-8-sig"), {}),
        (TINY.encode("utf-16"), {}),
        (gzip.compress(TINY.encode()), GZIP),
    ],
    ids=["curl -d", "byte-order mark", "UTF-16", "gzip"],
)
def test_a_body_is_read_however_it_is_sent(api, body, headers):
    job = api.post("/v1/jobs?wait=60", content=body, headers=headers).json()
    assert job["result"]["objective"] == pytest.approx(15)


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        (b"", {}, 422),
        (b"\xff\x00\xfe", {}, 422),
        (b"[" * 200_000, {}, 422),
        (TINY.replace("40", "NaN").encode(), {}, 422),
        (json.dumps(tiny(name="\ud800")).encode(), {}, 422),
        (TINY.encode(), GZIP, 400),
        (gzip.compress(TINY.encode())[:-12], GZIP, 400),
        (TINY.encode(), {"Content-Encoding": "br"}, 415),
    ],
    ids=["empty", "binary", "deep", "NaN", "half a character", "not gzip", "cut gzip", "brotli"],
)
def test_an_unreadable_body_gets_a_problem_document(api, body, headers, status):
    reply = api.post("/v1/jobs", content=body, headers=headers)
    assert (reply.status_code, reply.json()["status"]) == (status, status)
    assert reply.headers["Content-Type"] == "application/problem+json"


def test_a_refusal_points_at_the_field_also_in_a_large_body(api):
    for size in (3, 3000):
        request = newsvendor(size)
        request["problem"]["items"][2]["deviation"] = -1
        reply = api.post("/v1/jobs", json=request)
        assert reply.status_code == 422
        assert [error["pointer"] for error in reply.json()["errors"]] == ["/problem/items/2/deviation"]


def test_a_body_over_the_limit_is_refused_declared_chunked_or_packed(strict):
    api, body = strict.api("a"), TINY.encode() + b" " * 2**20
    for reply in (
        api.post("/v1/jobs", content=body),
        api.post("/v1/jobs", content=iter([body[:1000], body[1000:]])),
        api.post("/v1/validate", content=gzip.compress(body), headers=GZIP),
    ):
        assert reply.status_code == 413
        assert "1 MB" in reply.json()["detail"]


def test_stalled_uploads_put_off_only_the_large_bodies_of_their_own_key(strict):
    api, body = strict.api("a"), TINY.encode() + b" " * (2**20 - 1000)
    with ExitStack() as uploads:
        for _ in range(16):
            uploads.enter_context(begin(api, "POST /v1/validate", body, Content_Length=2**20))
            # Each round trip gives the server a turn to read the upload, so that the probe below comes last.
            for _ in range(10):
                api.get("/healthz")
        eventually(lambda: api.post("/v1/validate", content=body).status_code == 503)
        assert api.post("/v1/validate", content=TINY).status_code == 200
        assert strict.api("b").post("/v1/validate", content=body).status_code == 200
    eventually(lambda: api.post("/v1/validate", content=body).status_code == 200)


def test_a_client_that_sends_everything_before_it_reads_still_sees_the_refusal(strict):
    request = urllib.request.Request(f"{strict.url}/v1/jobs", b" " * 2**25, {"Authorization": "Bearer a"})
    with pytest.raises(urllib.error.HTTPError) as refused:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request)
    assert refused.value.code == 413


@pytest.mark.parametrize(
    "too_much",
    [newsvendor(40), tiny(options={"time_limit": 11}), example("sweep")],
    ids=["variables", "time", "sweep points"],
)
def test_the_limits_on_content_are_settings(api, strict, too_much):
    assert api.post("/v1/validate", json=too_much).status_code == 200
    assert strict.api("a").post("/v1/jobs", json=too_much).status_code == 422


def test_the_queue_limit_holds_for_each_key_under_concurrency(strict):
    api = strict.api("a")
    with ThreadPoolExecutor(10) as pool:
        replies = list(pool.map(lambda _: api.post("/v1/jobs", json=tiny()), range(10)))
    replies.sort(key=lambda reply: reply.status_code)
    assert [reply.status_code for reply in replies] == [202] * 3 + [429] * 7
    assert int(replies[-1].headers["Retry-After"]) > 0
    strict.api("b").submit(tiny())
    api.post(f"{replies[0].headers['Location']}/cancel")
    api.submit(tiny())


def test_a_large_body_is_validated_outside_the_api_process():
    with Stack(workers=0) as stack, stack.api() as api:
        (server,) = stack.children("api")
        assert api.post("/v1/validate", json=tiny()).status_code == 200
        assert children_of(server) == []
        assert api.post("/v1/validate", json=newsvendor(5000)).status_code == 200
        assert len(children_of(server)) == 1
