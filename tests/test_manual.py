"""The manual's examples, run against a real service, and its links."""

import doctest
import json
import logging
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import get_args

import httpx
import pytest

import recourse
from recourse_schemas.results import solve

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "clients/python/README.md", *sorted((ROOT / "docs").glob("*.md"))]
ADDRESS = "http://127.0.0.1:8000"
# These start servers, containers, downloads or long runs. The commands behind them have tests of their own.
LONG_RUNNING = re.compile(
    r"\bmake \w|recourse (serve|worker)|docker |http\.server|oracle\.compare|-m benchmarks|npx "
)


def name(page):
    return str(page.relative_to(ROOT))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def commands(page):
    return [block for block in blocks(page, "sh") if not LONG_RUNNING.search(block)]


REQUESTS = [
    pytest.param(body, id=f"{name(page)} {number}")
    for page in PAGES
    for number, body in enumerate(map(json.loads, blocks(page, "json")))
    if "problem" in body or "kind" in body
]


def submit(url, request):
    job = httpx.post(f"{url}/v1/jobs?wait=60", json=request, timeout=90).raise_for_status().json()
    assert job["status"] == "succeeded", job
    return job


def run_commands(page, url, folder):
    """Run a page's commands in order, from a stand-in for the top of the repository."""
    (folder / "examples").symlink_to(ROOT / "examples")
    (folder / ".venv").symlink_to(sys.prefix)
    job = submit(url, json.loads((ROOT / "examples/rush_order.json").read_text()))
    script = 'curl() { command curl --fail -sS "$@"; }\n' + "\n".join(commands(page)).replace(ADDRESS, url)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"ID": job["id"], "KEY": "unused", "PATH": path}
    done = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("body", REQUESTS)
def test_each_request_is_solved(service_url, body):
    job = submit(service_url, body if "problem" in body else {"problem": body})
    assert job["result"]["status"] in ("optimal", "gap_remains" if job["task"] == "conditioning" else None)


def test_the_readme_s_curl_gives_what_it_says(service_url, tmp_path):
    result = json.loads(run_commands(ROOT / "README.md", service_url, tmp_path))["result"]
    assert (result["first_stage"], result["objective"]) == ({"order[bread]": 12.5}, 20)


@pytest.mark.slow
def test_the_tutorial_ends_with_its_gamma_and_a_plan(service_url, tmp_path):
    page = ROOT / "docs/tutorial.md"
    assert re.search(r"Recommended gamma\W+1\.25", run_commands(page, service_url, tmp_path))
    assert json.loads((tmp_path / "out/plan.json").read_text())["status"] == "optimal"
    assert blocks(page, "csv") == [(ROOT / "examples/files/items.csv").read_text()]


@pytest.mark.parametrize("page", [p for p in PAGES[1:] if commands(p) and p.stem != "tutorial"], ids=name)
@pytest.mark.slow
def test_each_other_page_s_commands_succeed(service_url, tmp_path, page):
    assert run_commands(page, service_url, tmp_path)


def test_the_client_s_example_prints_the_plan(service_url, capsys):
    (example,) = blocks(ROOT / "clients/python/README.md", "python")
    exec(example.replace(ADDRESS, service_url), {})
    assert "{'order[bread]': 12.5}" in capsys.readouterr().out


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "pycon")], ids=name)
def test_each_python_session_prints_what_it_shows(page, monkeypatch, caplog):
    monkeypatch.chdir(ROOT)
    # An example may turn the log on. Both of these are undone after the test.
    monkeypatch.setattr(logging.getLogger("recourse"), "handlers", [])
    caplog.set_level(logging.WARNING, logger="recourse")
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, name(page), None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session)
    assert outcome.attempted > 0 == outcome.failed


def test_every_export_field_and_status_has_its_place_in_the_reference():
    library, results = ((ROOT / f"docs/{page}.md").read_text() for page in ("library", "results"))
    assert [export for export in recourse.__all__ if f"`{export}" not in library] == []
    parts = (
        solve.SolveResult,
        solve.WorstCase,
        solve.Conflict,
        solve.Candidate,
        solve.PhaseSeconds,
        solve.Iteration,
    )
    words = {*get_args(solve.Status), *(field for part in parts for field in part.model_fields)}
    first_cells = " ".join(re.findall(r"^\|[^|]*", results, re.MULTILINE))
    assert words - set(re.findall(r"`(\w+)`", first_cells)) == set()


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_each_link_leads_to_a_file_and_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], anchor
