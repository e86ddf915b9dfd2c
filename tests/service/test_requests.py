"""What holds for every route: HEAD, and query parameters that it does not take."""

import pytest

from tests.service.sample_requests import slow, tiny


def test_head_gives_the_status_and_headers_of_get(api):
    job = api.post("/v1/jobs?wait=60", json=tiny(name="head")).json()
    others = "/healthz", "/readyz", "/", "/openapi.json", "/assets/icon.svg", "/v1/series/head", "/v1/jobs/0"
    for path in (*others, *(job["links"][link] for link in ("self", "plan", "request", "embed"))):
        head, get = api.head(path), api.get(path)
        assert (head.status_code, head.content) == (get.status_code, b""), path
        assert all(head.headers[name] == get.headers[name] for name in ("Content-Type", "Content-Length"))
    assert api.head("/v1/validate").status_code == 405


def test_head_of_a_stream_ends_and_leaves_the_connection_usable(api, service):
    job_id = api.submit(slow())
    try:
        assert api.head(f"/v1/jobs/{job_id}/events").headers["Content-Type"].startswith("text/event-stream")
        assert api.job(job_id)["finished_at"] is None
        assert any(line["route"] == "/v1/jobs/{id}/events" for line in service.log('"HEAD"'))
    finally:
        api.delete(f"/v1/jobs/{job_id}")


def test_an_unknown_query_parameter_is_named_but_does_no_harm(api):
    reply = api.post("/v1/jobs?wiat=5&_=1712", json=tiny())
    assert reply.status_code == 202
    assert all(
        part in reply.headers["Recourse-Warning"] for part in ("'wiat'", "Did you mean 'wait'?", "'_'")
    )
    assert "Recourse-Warning" not in api.get(reply.headers["Location"], params={"wait": 0}).headers
    assert "Recourse-Warning" not in api.get(reply.headers["Location"], params={"token": "x"}).headers
    odd = api.head("/v1/jobs", params={"a\r\nSet-Cookie: 🍞" + "x" * 5000: 1})
    assert (odd.status_code, "Set-Cookie" in odd.headers) == (200, False)
    assert len(odd.headers["Recourse-Warning"]) < 300


@pytest.mark.parametrize("prefer", ["handling=strict", 'wait=5, Handling="strict"'])
def test_a_strict_caller_is_refused_before_anything_is_done(api, prefer):
    reply = api.post("/v1/jobs?wiat=5", json=tiny(name="strict"), headers={"Prefer": prefer})
    assert (reply.status_code, "'wiat'" in reply.json()["errors"][0]["message"]) == (422, True)
    assert api.get("/v1/jobs?name=strict", headers={"Prefer": prefer}).json()["jobs"] == []
