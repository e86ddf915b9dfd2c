"""Webhooks. Every URL here, refused ones too, is a receiver that the test has started on loopback."""

import threading
from itertools import pairwise

import pytest
from pydantic import ValidationError

from benchmarks.soak_receiver import Receiver, new_secret
from recourse_service.settings import ServiceSettings
from recourse_service.webhooks.courier import AT_ONCE, LONGEST_WAIT_SECONDS, backoff
from recourse_service.webhooks.hosts import url_fault
from tests.service.sample_requests import inapplicable, slow, tiny
from tests.stack import Stack, eventually
from tests.test_manual import ROOT, blocks

SECRETS = new_secret(), new_secret()


@pytest.fixture(scope="module")
def receivers():
    with Receiver() as listed, Receiver() as second, Receiver() as unlisted:
        yield listed, second, unlisted


@pytest.fixture
def receiver(receivers):
    """The listed one. Nothing may ever reach the unlisted one, which is also named as a proxy."""
    for each in receivers:
        each.calls.clear()
        each.answer = lambda call: (204, {})
    yield receivers[0]
    assert receivers[2].calls == []


@pytest.fixture(scope="module")
def stack(receivers):
    env = {
        "RECOURSE_WEBHOOK_HOSTS": f"{receivers[0].host}, {receivers[1].host}",
        "RECOURSE_WEBHOOK_SECRET": ",".join(SECRETS),
        **dict.fromkeys(("http_proxy", "HTTP_PROXY", "ALL_PROXY"), receivers[2].url),
        **dict.fromkeys(("no_proxy", "NO_PROXY"), ""),
    }
    with Stack(workers=1, env=env) as stack:
        yield stack


@pytest.fixture
def api(stack):
    with stack.api() as api:
        yield api


def logged(stack, message, job_id):
    return eventually(lambda: [line for line in stack.log(message) if line["job_id"] == job_id])


def test_each_kind_of_end_is_posted_once_signed_and_without_the_result(stack, api, receiver):
    hook = {"callback_url": f"{receiver.url}/hooks/a%20b?token=s3cret"}
    running, queued = api.submit(slow() | hook), api.submit(tiny(**hook))
    others = [api.submit(tiny(**hook, name="Größe ✓")), api.submit(inapplicable() | hook)]
    api.submit(tiny())
    for job_id in (queued, running):
        api.post(f"/v1/jobs/{job_id}/cancel")
    jobs = {job_id: api.finished(job_id) | {"result": None} for job_id in (running, queued, *others)}
    assert [job["status"] for job in jobs.values()] == ["cancelled", "cancelled", "succeeded", "failed"]
    eventually(lambda: "recourse_webhooks_pending 0.0" in api.get("/metrics").text)
    assert {call.job["id"]: call.job for call in receiver.calls} == jobs
    assert len({call.headers["webhook-id"] for call in receiver.calls}) == len(receiver.calls) == 4
    for call in receiver.calls:
        assert (call.path, call.headers["content-type"]) == ("/hooks/a%20b?token=s3cret", "application/json")
        assert [call.is_signed_with(secret) for secret in (*SECRETS, new_secret())] == [True, True, False]
    assert not stack.log("s3cret")


def test_the_manuals_check_accepts_only_what_was_signed(api, receiver):
    (example,), names = blocks(ROOT / "docs/webhooks.md", "python"), {}
    exec(example, names)
    api.submit(tiny(callback_url=receiver.url))
    (call,) = eventually(lambda: receiver.calls)
    assert all(names["is_genuine"](secret, call.headers, call.body) for secret in SECRETS)
    assert not names["is_genuine"](SECRETS[0], call.headers, call.body + b" ")
    assert not names["is_genuine"](new_secret(), call.headers, call.body)


def test_a_url_that_is_not_listed_or_is_ambiguous_is_refused(api, receiver, receivers):
    unlisted = receivers[2].host
    for url in (
        f"http://{unlisted}/",
        f"http://localhost:{receiver.server_port}/",
        f"http://{receiver.host}@{unlisted}/",
        f"http://{unlisted}#@{receiver.host}/",
        f"http://{unlisted}\\@{receiver.host}/",
        f"http://{unlisted}/{receiver.host}",
        f"ftp://{receiver.host}/",
        f"{receiver.url}/a\r\nX: y",
        f"{receiver.url}/\n",
        receiver.host,
        "",
    ):
        for route in ("/v1/jobs", "/v1/validate"):
            reply = api.post(route, json=tiny(callback_url=url))
            assert (reply.status_code, reply.json()["errors"][0]["pointer"]) == (422, "/callback_url"), url
    assert receiver.calls == []


def test_they_are_off_until_hosts_are_listed(service, receiver):
    with service.api() as api:
        reply = api.post("/v1/jobs", json=tiny(callback_url=receiver.url))
    assert reply.status_code == 422
    assert "RECOURSE_WEBHOOK_HOSTS" in reply.json()["detail"]


def test_a_host_without_a_port_allows_any_port(receiver):
    assert url_fault(receiver.url.upper(), ["127.0.0.1"]) is None
    assert receiver.host in url_fault(receiver.url, ["127.0.0.1:80", "127.0.0.11"])


@pytest.mark.parametrize(
    ("hosts", "secret", "named"),
    [("{}", (), "secret"), ("{}", "whsec_!", "secret"), ("http://{}", "whsec_AAAA", "hosts")],
)
def test_hosts_need_a_secret_and_both_their_form(receiver, hosts, secret, named):
    with pytest.raises(ValidationError) as refusal:
        ServiceSettings(webhook_hosts=hosts.format(receiver.host), webhook_secret=secret)
    assert [fault["loc"][0] for fault in refusal.value.errors()] == [f"webhook_{named}"]


def test_the_wait_doubles_up_to_an_hour_or_is_what_the_receiver_asks():
    assert all(2**n <= backoff(n + 1) <= 1.25 * 2**n for n in range(11))
    assert backoff(10**6) == backoff(1, retry_after=1e9) == LONGEST_WAIT_SECONDS
    assert backoff(1, retry_after=120) == 120


def test_a_redirect_is_not_followed_and_a_410_ends_the_tries(stack, api, receiver, receivers):
    replies = [(307, {"Location": receivers[1].url, "Set-Cookie": "a=b"}), (410, {})]
    receiver.answer = lambda call: replies.pop(0)
    job_id = api.submit(tiny(callback_url=receiver.url))
    assert logged(stack, "Webhook abandoned", job_id)[0]["tries"] == len(receiver.calls) == 2
    assert "cookie" not in receiver.calls[1].headers
    assert receivers[1].calls == []


@pytest.mark.slow
def test_a_receiver_that_hangs_holds_up_no_other(stack, api, receiver, receivers):
    release = threading.Event()
    receiver.answer = lambda call: release.wait() and (204, {})
    try:
        blocker = api.submit(slow())
        for _ in range(AT_ONCE):
            api.post(f"/v1/jobs/{api.submit(tiny(callback_url=receiver.url))}/cancel")
        api.delete(f"/v1/jobs/{blocker}")
        logged(stack, "Webhook delivered", api.submit(tiny(callback_url=receivers[1].url)))
        assert len(receiver.calls) < AT_ONCE / 2
    finally:
        release.set()
    eventually(lambda: "recourse_webhooks_pending 0.0" in api.get("/metrics").text)
    assert len({call.job["id"] for call in receiver.calls}) == AT_ONCE


@pytest.mark.slow
def test_tries_back_off_and_go_on_through_a_kill_of_everything(stack, api, receiver):
    receiver.answer = lambda call: (500 if len(receiver.calls) < 3 else 200, {})
    job_id = api.submit(tiny(callback_url=receiver.url))
    eventually(lambda: len(logged(stack, "Webhook failed", job_id)) == 2)
    stack.kill_all_and_restart()
    assert logged(stack, "Webhook delivered", job_id)[0]["tries"] == 3
    assert len({(call.headers["webhook-id"], call.body) for call in receiver.calls}) == 1
    waits = [later.time - call.time for call, later in pairwise(receiver.calls)]
    assert waits[0] >= 1 and waits[1] >= 2
    assert all(call.is_signed_with(SECRETS[0]) for call in receiver.calls)
