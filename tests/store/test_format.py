"""Data written in format 1 stays readable. The fixture is what that format stores, and never changes."""

import json
from pathlib import Path

import pytest

from recourse_store.errors import StoreUnavailable
from tests.stack import Stack

FIXTURE = Path(__file__).parent / "format_1.json"


@pytest.fixture
def stored(bench):
    """The ids of the fixture's jobs by status. Its text stands for bytes, in Latin-1."""
    fixture = json.loads(FIXTURE.read_text())
    for command in fixture["commands"]:
        bench.redis.execute_command(*(part.encode("latin-1") for part in command))
    return fixture["jobs"]


def test_format_1_is_read_and_its_unfinished_jobs_are_solved(bench, stored):
    with Stack("--redis-url", bench.url, workers=1) as stack, stack.api() as api:
        old = api.job(stored["succeeded"])
        assert old["result"]["first_stage"] == {"order": 15}
        assert [event["event"] for event in api.events(old["id"])][-3:] == ["iteration", "status", "done"]
        request = api.get(old["links"]["request"]).json()
        assert api.post("/v1/jobs", json=request, headers={"Idempotency-Key": "monday"}).json() == old
        for status in ("queued", "running"):
            assert api.finished(stored[status])["result"]["objective"] == pytest.approx(15)
        assert len(api.get("/v1/jobs?status=succeeded").json()["jobs"]) == 3


def test_a_later_format_is_refused_by_name(bench, stored):
    bench.redis.hset(f"recourse:job:{stored['succeeded']}", "format", 2)
    with pytest.raises(StoreUnavailable, match="format 2"):
        bench.record(stored["succeeded"])
