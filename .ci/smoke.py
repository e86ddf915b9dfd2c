"""Starts an installed Recourse, and uses each of its dependencies once. Its argument is `examples/`."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import httpx

import recourse
from recourse_cli.launch import LocalService
from recourse_cli.serve import RECOURSE

EXAMPLES = Path(sys.argv[1])
RUSH_ORDER = json.loads((EXAMPLES / "rush_order.json").read_text())
ASSETS = "/assets/vendor/chart.js", "/assets/vendor/swagger-ui.js", "/assets/examples/bakery.json"


def check_service(api: httpx.Client) -> None:
    """Every example is solved, and every kind of route answers."""
    for file in sorted(EXAMPLES.glob("*.json")):
        request = json.loads(file.read_text())
        request = (request if "problem" in request else {"problem": request}) | {"name": file.stem}
        assert api.post("/v1/validate", json=request).json()["valid"], file
        job = api.post("/v1/jobs?wait=60", json=request).json()
        assert job["status"] == "succeeded" and job["result"]["status"] == "optimal", (file, job)
    for path in (job["links"]["events"], job["links"]["workbook"], f"/v1/series/{job['name']}/plan.csv"):
        assert api.get(path).raise_for_status().content
    for path in ("/", "/docs", "/openapi.json", "/readyz", "/metrics", *ASSETS):
        assert api.get(path).raise_for_status().content
    # This one is large enough for a process of its own.
    refused = api.post("/v1/jobs", content=json.dumps(RUSH_ORDER | {"task": "slove"}) + " " * 100_000)
    assert refused.json()["errors"][0]["pointer"] == "/task", refused.text
    table = {"files": ("items.csv", (EXAMPLES / "files" / "items.csv").read_bytes())}
    assert api.post("/v1/convert", files=table).json()["kind"] == "newsvendor"


def check_commands(url: str) -> None:
    """The help is drawn, and a solve is reported."""
    for arguments in (["--help"], ["solve", "--help"], ["solve", EXAMPLES / "rush_order.json", "--url", url]):
        run = subprocess.run([*RECOURSE, *arguments], capture_output=True, text=True)
        assert run.returncode == 0 and run.stdout, run.stderr


def check_library() -> None:
    """Each method and each back end finds the known optimum."""
    problem = RUSH_ORDER["problem"]
    for algorithm in ("auto", "kelley", "ccg", "accpm", "affine"):
        assert math.isclose(recourse.solve(problem, algorithm=algorithm).objective, 15, rel_tol=1e-4), (
            algorithm
        )
    assert math.isclose(recourse.solve(problem, algorithm="ccg", adversary="mip").objective, 15, rel_tol=1e-4)
    ball = problem | {"uncertainty": {"type": "ellipsoid", "radius": 1}}
    assert math.isclose(recourse.solve(ball).objective, 15, rel_tol=1e-4)
    assert recourse.conditioning(
        {"kind": "conic", "nominal": [[3, 1]], "directions": [[[1, 0]]]}
    ).robust_feasible


if __name__ == "__main__":
    # Several processes import the same modules, and pip was told not to compile them.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    sys.dont_write_bytecode = False
    check_library()
    with (
        LocalService(workers=1) as service,
        httpx.Client(base_url=service.url, timeout=90, trust_env=False) as api,
    ):
        check_service(api)
        check_commands(service.url)
    print("Recourse works on these versions.")
