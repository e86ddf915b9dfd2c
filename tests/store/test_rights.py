"""A Redis user with too few rights changes nothing, and is told which are lacking."""

import re
import signal

import pytest

from recourse_store import rights, scripts
from recourse_store.errors import StoreUnavailable, StoreUnfit
from recourse_store.preflight import check_server
from recourse_store.settings import StoreSettings
from tests.service.sample_requests import slow, tiny
from tests.stack import Stack, recourse

# Scripts use these only if they may.
OPTIONAL = {"info", "pubsub"}


def user(server, rules: str) -> str:
    server.client.execute_command("ACL", "SETUSER", "app", "reset", "on", ">s3cret", *rules.split())
    return server.url.replace("//", "//app:s3cret@")


def test_every_command_of_every_script_is_among_those_checked():
    called = {name for text in scripts.sources().values() for name in re.findall(r"call\('(\w+)'", text)}
    assert {name.lower() for name in called} - OPTIONAL <= {command[0] for command in rights.IN_SCRIPTS}


@pytest.mark.parametrize(
    ("rules", "named"),
    [
        ("~* +@all", "rights: +publish &recourse:* +subscribe."),
        ("~recourse:* &* +@all", "rights: ~rq:*."),
        ("%R~* &* +@all", "rights: ~recourse:* ~rq:*."),
        ("~* &* +@all -xadd -time", "rights: +time +xadd."),
        ("~* &* +@all -@scripting", "script|load"),
    ],
)
def test_a_lacking_right_is_named_at_the_start_and_no_script_is_half_applied(server, bench_on, rules, named):
    url = user(server, rules)
    with pytest.raises(StoreUnfit, match=re.escape(named)):
        check_server(StoreSettings(redis_url=url))
    with pytest.raises(StoreUnavailable, match="lacks a right"):
        bench_on(url).submit()
    assert server.client.keys() == []


def test_a_right_that_is_taken_away_later_leaves_a_running_job_whole(server, bench_on):
    bench = bench_on(user(server, rights.RULE))
    job_id, attempt = bench.submit(), bench.claim("mine")
    user(server, rights.RULE + " resetchannels")
    with pytest.raises(StoreUnavailable, match="lacks a right"):
        bench.attempts.fail(attempt, "an error")
    assert bench.record(job_id).status == "running"
    user(server, rights.RULE)
    assert bench.attempts.fail(attempt, "an error")


def test_a_wrong_password_or_database_is_not_taken_for_an_outage(server):
    url = user(server, rights.RULE)
    assert check_server(StoreSettings(redis_url=url)) == []
    for wrong, named in ((url.replace("s3cret", "other"), "password"), (url + "99", "database")):
        with pytest.raises(StoreUnfit, match=named):
            check_server(StoreSettings(redis_url=wrong))


@pytest.mark.slow
@pytest.mark.parametrize("command", [["serve", "--port", "0"], ["worker"]], ids=lambda command: command[0])
def test_neither_command_starts_without_channel_rights(server, command):
    run = recourse(*command, "--redis-url", user(server, "~* +@all"))
    assert run.returncode == 2
    assert rights.RULE in run.stderr
    assert "s3cret" not in run.stderr


@pytest.mark.slow
def test_the_rights_that_are_checked_are_enough(server):
    commands = [f"+{command[0]}" for command in rights.IN_SCRIPTS + rights.OUTSIDE_SCRIPTS]
    url = user(server, " ".join(["~recourse:* ~rq:* &recourse:changes +evalsha +script|load", *commands]))
    with Stack("--redis-url", url, workers=1) as stack, stack.api() as api:
        job_id = api.planning(api.submit(slow()))["id"]
        stack.kill("worker", signal.SIGTERM)
        api.planning(job_id, 2)
        assert api.post(f"/v1/jobs/{job_id}/cancel?wait=60").json()["status"] == "cancelled"
        for _ in range(2):
            assert api.finished(api.submit(tiny()))["attempts"] == 1
    refused = {entry["object"].partition("|")[0] for entry in server.client.acl_log(128)}
    assert {name for name in refused if not name.startswith("recourse:worker:")} <= {"client", *OPTIONAL}
