"""Keys, tokens, hosts and origins."""

import pytest

from tests.service.sample_requests import slow, tiny
from tests.stack import Stack

ALICE, BOB = "alice-3f9c1e77", "bob-81d2aa04"
PAGE = "https://planning.example.com"
READ_ROUTES = ["", "/iterations", "/events", "/request", "/plan.csv"]
WRITE_ROUTES = [("POST", "/cancel"), ("POST", "/token"), ("DELETE", "")]
JOB_ROUTES = [*(("GET", path) for path in READ_ROUTES), *WRITE_ROUTES]


@pytest.fixture(scope="module")
def keyed():
    env = {
        "RECOURSE_API_KEYS": f"{ALICE}, {BOB}",
        "RECOURSE_CORS_ORIGINS": PAGE,
        "RECOURSE_LOG_LEVEL": "debug",
    }
    with Stack(workers=1, env=env) as stack:
        yield stack


@pytest.fixture(scope="module")
def path(keyed):
    """The path of a finished job of Alice's."""
    return keyed.api(ALICE).post("/v1/jobs?wait=60", json=tiny()).json()["links"]["self"]


@pytest.mark.parametrize("key", [None, "wrong", ALICE[:-1], f"{ALICE},{BOB}"])
def test_every_documented_route_but_health_needs_a_key(keyed, path, key):
    api = keyed.api(key)
    for route, operations in api.get("/openapi.json").json()["paths"].items():
        for method in operations:
            reply = api.request(method, route.replace("{id}", path.rpartition("/")[2]))
            if route in ("/healthz", "/readyz"):
                assert reply.status_code == 200
            else:
                assert (route, reply.status_code, reply.headers["WWW-Authenticate"]) == (route, 401, "Bearer")


@pytest.mark.parametrize(("method", "route"), JOB_ROUTES)
def test_another_keys_job_looks_like_no_job(keyed, path, method, route):
    reply = keyed.api(BOB).request(method, path + route)
    assert reply.status_code == 404
    assert reply.json() == keyed.api(BOB).request(method, f"/v1/jobs/{'0' * 32}{route}").json()


def test_lists_and_idempotency_keys_are_kept_apart(keyed, path):
    headers = {"Idempotency-Key": "monday"}
    alices, bobs = (keyed.api(k).post("/v1/jobs", json=tiny(), headers=headers).json() for k in (ALICE, BOB))
    assert alices["id"] != bobs["id"]
    assert [job["id"] for job in keyed.api(BOB).get("/v1/jobs").json()["jobs"]] == [bobs["id"]]


def test_a_token_reads_its_own_job_and_does_nothing_else(keyed, path):
    issued = keyed.api(ALICE).post(f"{path}/token").json()
    browser, token = keyed.api(), {"token": issued["token"]}
    assert [browser.get(path + route, params=token).status_code for route in READ_ROUTES] == [200] * 5
    assert browser.get(issued["links"]["self"]).json()["status"] == "succeeded"
    other = f"/v1/jobs/{keyed.api(ALICE).submit(tiny())}"
    refused = [*((m, path + r) for m, r in WRITE_ROUTES), ("GET", "/v1/jobs"), ("GET", other)]
    assert {browser.request(method, url, params=token).status_code for method, url in refused} == {401}
    assert keyed.api(issued["token"]).get(path).status_code == 401
    assert browser.get(path, params={"token": "9" + issued["token"]}).status_code == 401


def test_an_expired_token_ends_its_stream_and_is_refused(keyed):
    alice, browser = keyed.api(ALICE), keyed.api()
    job_id = alice.planning(alice.submit(slow()))["id"]
    token = {"token": alice.post(f"/v1/jobs/{job_id}/token?seconds=3").json()["token"]}
    assert "done" not in [event["event"] for event in browser.events(job_id, params=token)]
    assert browser.get(f"/v1/jobs/{job_id}", params=token).status_code == 401
    alice.delete(f"/v1/jobs/{job_id}")


def test_only_listed_origins_get_cors_headers(keyed):
    asking = {
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization,content-type",
    }
    assert keyed.api().options("/v1/jobs", headers=asking | {"Origin": PAGE}).status_code == 200
    for origin, allowed in ((PAGE, PAGE), ("https://other.example.com", None)):
        reply = keyed.api(ALICE).get("/v1/jobs", headers={"Origin": origin})
        assert reply.headers.get("Access-Control-Allow-Origin") == allowed


def test_no_key_or_token_reaches_the_log_or_the_store(keyed, path):
    token = keyed.api(ALICE).post(f"{path}/token").json()["token"]
    for url in (f"{path}?token={token}", f"{path}/?token={token}", f"{path}?token={token}&wait=x", f"/{BOB}"):
        keyed.api("wrong-5c1d").get(url)
    keyed.api().get(f"{path}?token={token}", headers={"Connection": "Upgrade", "Upgrade": "websocket"})
    written = b"".join(file.read_bytes() for file in keyed.folder.rglob("*") if file.is_file())
    assert path.rpartition("/")[2].encode() in written
    assert not [secret for secret in (ALICE, BOB, token, "wrong-5c1d") if secret.encode() in written]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:1"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
        ({"Host": "planning.example.com"}, 403),
        ({"Host": "127.0.0.1.example.com"}, 403),
        ({"Origin": PAGE}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:8000", "Origin": "http://localhost:3000"}, 403),
    ],
)
def test_without_keys_foreign_hosts_and_origins_are_refused(api, headers, status):
    assert api.get("/v1/jobs", headers=headers).status_code == status
    assert api.post("/v1/validate", json=tiny(), headers=headers).status_code == status
    assert api.get("/healthz", headers=headers).status_code == 200


def test_opting_out_admits_any_host_but_still_no_foreign_origin():
    with Stack("--allow-anonymous", workers=0) as stack, stack.api() as api:
        assert api.get("/v1/jobs", headers={"Host": "planning.example.com"}).status_code == 200
        assert api.get("/v1/jobs", headers={"Origin": PAGE}).status_code == 403
