"""Clients that stall, leave or send again cost others nothing, and no work is done twice."""

import gzip
import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPResponse

import pytest

from tests.service.connections import begin, spooled
from tests.service.sample_requests import tiny
from tests.stack import Stack, alive, children_of, eventually

KEYS = {"RECOURSE_API_KEYS": "a,b"}


def large(**changes) -> bytes:
    """Large enough to be validated in a process of its own."""
    return json.dumps(tiny(**changes)).encode() + b" " * 200_000


@pytest.fixture(scope="module")
def stack():
    with Stack(workers=1, env=KEYS) as stack:
        yield stack


@pytest.fixture(scope="module")
def impatient(stack):
    """A second API on the same store."""
    limits = {"MAX_VALIDATION_SECONDS": 6, "CLIENT_TIMEOUT_SECONDS": 1, "MAX_QUEUED_JOBS": 1}
    env = KEYS | {f"RECOURSE_{name}": str(value) for name, value in limits.items()}
    with Stack("--redis-url", f"unix://{stack.data_dir}/valkey.sock", workers=0, env=env) as other:
        yield other


def server(stack) -> int:
    return stack.children("api")[0]


@contextmanager
def frozen_validator(stack):
    """The process that will get the next large body, stopped, so that its work lasts at will."""
    assert stack.api("a").post("/v1/validate", content=large()).status_code == 200
    (child,) = filter(alive, children_of(server(stack)))
    os.kill(child, signal.SIGSTOP)
    try:
        yield child
    finally:
        with suppress(ProcessLookupError):
            os.kill(child, signal.SIGCONT)


def begin_post(stack, body: bytes, path: str = "/v1/jobs", **headers):
    """A POST that the API has read whole, and begun to validate."""
    api = stack.api("a")
    connection = begin(api, f"POST {path}", body, **headers)
    eventually(lambda: any(size > len(body) - 2**16 for size in spooled(server(stack))))
    for _ in range(5):  # Each round trip gives the server a turn.
        api.get("/v1/jobs?limit=1")
    return connection


def named(stack, name: str) -> list[dict]:
    return stack.api("a").get("/v1/jobs", params={"name": name}).json()["jobs"]


@pytest.mark.parametrize("path", ["/v1/jobs", "/v1/validate"])
def test_validation_stops_when_its_client_leaves(stack, path):
    with frozen_validator(stack) as child:
        begin_post(stack, large(name="left"), path).close()
        eventually(lambda: not alive(child))
    assert named(stack, "left") == []
    eventually(lambda: not spooled(server(stack)))


@pytest.mark.slow
@pytest.mark.parametrize(("changes", "status"), [({}, 202), ({"task": "slove"}, 422)])
def test_a_body_that_is_sent_again_under_its_key_is_validated_once(stack, impatient, changes, status):
    name = f"again {status}"
    body, key = large(name=name, **changes), {"Idempotency-Key": name}

    def send(to, packed=False):
        content, encoding = (gzip.compress(body), {"Content-Encoding": "gzip"}) if packed else (body, {})
        return to.api("a").post("/v1/jobs", content=content, headers=key | encoding)

    with ThreadPoolExecutor() as pool, frozen_validator(stack) as child:
        begin_post(stack, body, Idempotency_Key=name).close()
        again = [pool.submit(send, stack), pool.submit(send, stack, packed=True)]
        if status == 202:  # A refusal holds only under the same limits.
            again.append(pool.submit(send, impatient))
        eventually(lambda: len(spooled(server(stack))) == 3)
        os.kill(child, signal.SIGCONT)
        replies = [future.result() for future in again]
        # Any further validation would hang here, or start another process.
        os.kill(child, signal.SIGSTOP)
        replies.append(send(stack))
        assert list(filter(alive, children_of(server(stack)))) == [child]
        assert list(filter(alive, children_of(server(impatient)))) == []
    assert {reply.status_code for reply in replies} == {status}
    assert {reply.json().get("id") for reply in replies} == (
        {job["id"] for job in named(stack, name)} or {None}
    )
    assert status == 202 or {reply.json()["errors"][0]["pointer"] for reply in replies} == {"/task"}


def test_a_large_body_under_a_used_key_is_compared_by_its_meaning(stack):
    api, key = stack.api("a"), {"Idempotency-Key": "meaning"}
    first = api.post("/v1/jobs", content=large(), headers=key).json()["id"]
    assert api.post("/v1/jobs", content=b" " + large(), headers=key).json()["id"] == first
    assert "another request" in api.post("/v1/jobs", content=large(name="x"), headers=key).json()["detail"]
    api.delete(f"/v1/jobs/{first}")
    assert api.post("/v1/jobs", content=large(name="x"), headers=key).json()["name"] == "x"


@pytest.mark.slow
def test_validation_under_a_key_stops_if_its_client_does_not_come_back(impatient):
    with frozen_validator(impatient) as child:
        begin_post(impatient, large(name="gone"), Idempotency_Key="gone").close()
        eventually(lambda: not alive(child))
    # Stopped by the time limit instead, it would have left a refusal.
    reply = impatient.api("a").post(
        "/v1/jobs", content=large(name="gone"), headers={"Idempotency-Key": "gone"}
    )
    assert reply.status_code == 202


@pytest.mark.slow
def test_validation_that_takes_too_long_or_too_much_memory_is_refused_by_name(impatient):
    with frozen_validator(impatient) as child:
        reply = impatient.api("a").post("/v1/jobs", content=large())
        assert (reply.status_code, "RECOURSE_MAX_VALIDATION_SECONDS" in reply.json()["detail"]) == (422, True)
        eventually(lambda: not alive(child))
    with Stack(workers=0, env={"RECOURSE_MAX_VALIDATION_MB": "1"}) as small, small.api() as api:
        for reply in (
            api.post("/v1/jobs", content=large()),
            api.post("/v1/convert", files={"files": large()}),
        ):
            assert (reply.status_code, "RECOURSE_MAX_VALIDATION_MB" in reply.json()["detail"]) == (422, True)


def test_a_validator_that_dies_costs_one_request_a_503(stack):
    with frozen_validator(stack) as child, begin_post(stack, large()) as connection:
        os.kill(child, signal.SIGKILL)
        assert connection.recv(12) == b"HTTP/1.1 503"
    assert stack.api("a").post("/v1/validate", content=large()).status_code == 200


@pytest.mark.slow
def test_a_silent_upload_is_ended(impatient):
    with begin(impatient.api("a"), "POST /v1/jobs", large(), Content_Length=10**6) as connection:
        assert connection.recv(12) == b"HTTP/1.1 408"
        assert spooled(server(impatient)) == []


@pytest.mark.slow
def test_idle_readers_share_one_file_and_then_get_all_of_it(stack):
    api, variables = stack.api("a"), [{"name": f"{k}{'x' * 30_000}", "stage": 1} for k in range(300)]
    problem = {"kind": "linear", "variables": variables, "uncertainty": {"type": "budget", "gamma": 0}}
    job = api.finished(api.submit({"task": "sweep", "problem": problem, "gammas": [0]}))
    assert len(job["result"]["points"][0]["first_stage"]) == 300
    last = [event["id"] for event in api.events(job["id"])][-2]
    paths = [(job["links"][link], {}) for link in ("self", "request", "plan", "plan_table", "events")]
    for path, headers in (*paths, (job["links"]["events"], {"Last-Event-ID": last})):
        eventually(lambda: not spooled(server(stack)), 15)
        with ExitStack() as readers:
            replies = [
                HTTPResponse(readers.enter_context(begin(api, f"GET {path}", **headers))) for _ in range(4)
            ]
            for reply in replies:
                readers.enter_context(reply).begin()
            eventually(lambda: [size > 8 * 10**6 for size in spooled(server(stack))] == [True], 15)
            whole = api.get(path, headers=headers).content
            assert len(whole) > 9 * 10**6
            assert replies[0].read() == whole
