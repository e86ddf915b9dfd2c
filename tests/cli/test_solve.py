"""`recourse solve`, in process and on a service."""

import json
import signal
import subprocess
import sys

import pytest

from recourse_cli.serve import RECOURSE
from tests.service.sample_requests import EXAMPLES, inapplicable, slow, tiny
from tests.stack import PATIENCE, free_port, recourse, running


@pytest.fixture(params=["in process", "on a service"])
def where(request) -> list[str]:
    return ["--url", request.getfixturevalue("service_url")] if request.param == "on a service" else []


def test_a_bare_problem_in_utf_16_gives_json_alone_on_stdout(tmp_path, where):
    file = tmp_path / "problem.json"
    file.write_text(json.dumps(tiny()["problem"]), encoding="utf-16")
    run = recourse("solve", file, "--json", *where)
    assert json.loads(run.stdout)["objective"] == pytest.approx(15)
    assert "lower bound" in run.stderr


def test_what_a_solver_prints_by_itself_stays_out_of_the_json():
    script = """
import ctypes, highspy, recourse_cli.main
run = highspy._core._Highs.run
highspy._core._Highs.run = lambda highs: (ctypes.CDLL(None).puts(b"a stray line"), run(highs))[1]
recourse_cli.main.main()
"""
    command = [sys.executable, "-c", script, "solve", "-", "--json"]
    run = subprocess.run(command, input=json.dumps(tiny()), capture_output=True, text=True, check=True)
    assert json.loads(run.stdout)["objective"] == pytest.approx(15)
    assert "a stray line" in run.stderr


def test_a_refusal_names_the_field(where):
    run = recourse("solve", "-", *where, input=json.dumps(tiny(options={"rel_gap": -1})))
    assert (run.returncode, run.stdout) == (2, "")
    assert "/options/rel_gap" in run.stderr


def test_a_method_that_cannot_apply_is_explained(where):
    request = inapplicable()
    run = recourse("solve", "-", *where, input=json.dumps(request))
    assert run.returncode == 1
    assert "mip adversary" in run.stderr
    assert "Traceback" not in run.stderr


def test_ctrl_c_prints_the_best_plan_so_far(tmp_path, where):
    file = tmp_path / "slow.json"
    file.write_text(json.dumps(slow()))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with running([*RECOURSE, "solve", file, "--json", *where], **pipes) as process:
        next(row for row in map(str.split, process.stderr) if row[0].isdigit() and row[2] != "-")
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=PATIENCE)[0])
    assert (result["status"], len(result["first_stage"])) == ("cancelled", 1000)


def test_a_name_stays_text_in_the_terminal():
    request = json.dumps(tiny()).replace('"order"', json.dumps("[red]\x1b[2J:smile:"))
    run = recourse("solve", "-", input=request)
    assert "[red]\\x1b[2J:smile:" in run.stdout
    assert "\x1b" not in run.stdout


def test_a_missing_file_or_service_is_named():
    assert "no such.json" in recourse("solve", "no such.json").stderr
    url = f"http://127.0.0.1:{free_port()}"
    run = recourse("solve", EXAMPLES / "rush_order.json", "--url", url)
    assert (run.returncode, run.stderr.startswith(f"Cannot use the service at {url}")) == (1, True)


@pytest.mark.slow
def test_the_demo_streams_the_bounds_and_prints_the_plan_and_its_cost():
    command = [sys.executable, "-P", "-m", "recourse_cli.demo", EXAMPLES / "newsvendor.json"]
    run = subprocess.run(command, capture_output=True, text=True, check=True, timeout=PATIENCE)
    assert "order[item50]" in run.stdout
    assert "Objective          23478.34" in run.stdout
    assert len(run.stderr.splitlines()) > 5
