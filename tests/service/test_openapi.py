"""The OpenAPI document is true."""

import gzip
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema_rs
import pytest

from tests.service.sample_requests import example
from tests.stack import Stack

ROOT = Path(__file__).parents[2]
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


@pytest.fixture(scope="module")
def document(service):
    with service.api() as api:
        return api.get("/openapi.json").json()


def faults(document: dict, name: str, value) -> list[str]:
    schema = {"$ref": f"#/components/schemas/{name}", "components": document["components"]}
    return [error.message[:200] for error in jsonschema_rs.Draft202012Validator(schema).iter_errors(value)]


def test_every_field_parameter_and_route_is_described(document):
    schemas = document["components"]["schemas"]
    parts = {
        f"{name}.{key}": field
        for name in schemas
        for key, field in schemas[name].get("properties", {}).items()
    }
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            parts[f"{method} {path}"] = operation
            parts |= {f"{method} {path} {p['name']}": p for p in operation.get("parameters", [])}
    assert len(parts) > 400
    assert [name for name, part in parts.items() if not part.get("description")] == []


def test_the_jobs_and_events_of_this_release_and_an_earlier_one_fit_their_schemas(document, api):
    events = list(api.events(api.submit(example("sweep", gammas=[0, 1], simulation={"samples": 20}))))
    assert {event["event"] for event in events} == {"status", "iteration", "point", "done"}
    content = document["paths"]["/v1/jobs/{id}/events"]["get"]["responses"]["200"]["content"]
    assert content["text/event-stream"].keys() == {"schema"}
    on_the_wire = content["text/event-stream"]["schema"] | {"components": document["components"]}
    for event in events:
        jsonschema_rs.validate(on_the_wire, event)
        assert faults(document, "JobEvent", event | {"data": json.loads(event["data"])}) == []
    job = json.loads(events[-1]["data"])
    assert faults(document, "Job", job | {"task": "solve"})
    recorded = json.loads(
        gzip.decompress((ROOT / "tests/compatibility/508f61e/replies.json.gz").read_bytes())
    )
    for old in (replies["job"] for replies in recorded["ended"].values()):
        assert faults(document, "Job", job | {"task": old["task"], "result": old["result"]}) == []


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("npm") and not os.environ.get("CI"), reason="npm is not installed")
def test_a_generated_typescript_client_sends_the_readmes_request_and_reads_its_plan(
    document, service, tmp_path
):
    def run(*command: str) -> str:
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    shutil.copytree(Path(__file__).parent / "typescript", tmp_path, dirs_exist_ok=True)
    (request,) = re.findall(r"/v1/jobs\S* -d '(\{.*?\})'", (ROOT / "README.md").read_text(), re.DOTALL)
    program = tmp_path / "program.ts"
    program.write_text(program.read_text().replace("README_REQUEST", request))
    (tmp_path / "openapi.json").write_text(json.dumps(document))
    run("npm", "ci", "--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund")
    run("node_modules/.bin/openapi-typescript", "openapi.json", "--output", "recourse.d.ts")
    run("node_modules/.bin/tsc", "--strict", "--target", "es2022", "--module", "nodenext", "program.ts")
    assert json.loads(run("node", "program.js", service.url)) == {"order[bread]": pytest.approx(12.5)}


def test_the_documents_examples_are_accepted(api):
    content = api.get("/openapi.json").json()["paths"]["/v1/jobs"]["post"]["requestBody"]["content"]
    examples = content["application/json"]["examples"].values()
    assert [api.post("/v1/validate", json=e["value"]).status_code for e in examples] == [200] * 4


@pytest.mark.slow
def test_schemathesis_finds_no_500_and_no_reply_outside_the_schema(tmp_path):
    # Short jobs keep the waits that the fuzzer asks for short.
    with Stack(env={"RECOURSE_API_KEYS": "fuzz", "RECOURSE_MAX_TIME_LIMIT": "2"}) as stack:
        options = ["--checks", CHECKS, "--seed", "1", "--max-examples", "15", "--phases", "examples,fuzzing"]
        options += ["--header", "Authorization: Bearer fuzz", "--request-timeout", "90"]
        options += ["--suppress-health-check", "all"]
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{stack.url}/openapi.json", *options]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
        assert run.returncode == 0, run.stdout + run.stderr
        assert len(stack.log('"Request"')) > 100
