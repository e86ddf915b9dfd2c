"""`recourse serve` as a user starts and stops it."""

import signal

import pytest

from tests.service.sample_requests import newsvendor, slow, tiny
from tests.stack import Stack, alive, children_of, eventually, recourse


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda s: s.name)
def test_stopping_leaves_no_process_behind(how):
    with Stack(workers=1) as stack, stack.api() as api:
        job_id = api.planning(api.submit(slow()))["id"]
        api.post("/v1/validate", json=newsvendor(3000))
        events = api.events(job_id)
        next(events)
        children = children_of(stack.process.pid)
        family = [*children, *(pid for child in children for pid in children_of(child))]
        assert len(family) >= 5
        stack.process.send_signal(how)
        assert "done" not in [event["event"] for event in events]
        assert stack.process.wait() == (-how if how == signal.SIGKILL else 0)
        eventually(lambda: not any(map(alive, family)))
        if how != signal.SIGKILL:
            assert [(line["job_id"], line["crash"]) for line in stack.log("handed back")] == [(job_id, None)]


def test_a_data_folder_in_use_is_refused(service, api):
    run = recourse("serve", "--port", 0, "--data-dir", service.data_dir)
    assert run.returncode == 1
    assert "in use" in run.stderr
    assert api.get("/readyz").status_code == 200


def test_a_port_in_use_is_refused(service, tmp_path):
    run = recourse("serve", "--port", service.url.rpartition(":")[2], cwd=tmp_path)
    assert run.returncode == 1
    assert "--port" in run.stderr


@pytest.mark.parametrize(
    ("arguments", "env", "named"),
    [
        (["serve", "--host", "0.0.0.0"], {}, "RECOURSE_API_KEYS"),
        (["serve", "--workers", "-1"], {}, "--workers"),
        (["serve"], {"RECOURSE_API_KEYS": " , "}, "RECOURSE_API_KEYS"),
        (["serve"], {"RECOURSE_API_KEYS": "s3cret with spaces"}, "RECOURSE_API_KEYS"),
        (["serve"], {"RECOURSE_MAX_VARIABLES": "many"}, "RECOURSE_MAX_VARIABLES"),
        (["worker", "--redis-url", "redis://user:s3cret"], {}, "--redis-url"),
        (["worker"], {}, "--redis-url"),
    ],
)
def test_a_bad_setting_is_named_and_never_quoted(tmp_path, arguments, env, named):
    run = recourse(*arguments, env=env, cwd=tmp_path)
    assert run.returncode == 2
    assert named in run.stderr
    assert "s3cret" not in run.stderr
    assert list(tmp_path.iterdir()) == []


def test_it_runs_among_files_named_like_its_modules_and_with_a_long_data_path(tmp_path, monkeypatch):
    for module in ("cli", "solver", "store", "service", "worker", "anyio", "json"):
        (tmp_path / f"{module}.py").write_text("raise SystemExit('shadowed')")
    monkeypatch.chdir(tmp_path)
    with Stack("--data-dir", "a long name " * 12, workers=1) as stack, stack.api() as api:
        assert api.finished(api.submit(tiny()))["status"] == "succeeded"
        assert api.post("/v1/validate", json=newsvendor(3000)).status_code == 200
