"""The OpenAPI document is true."""

import subprocess
import sys

import pytest

from tests.stack import Stack

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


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
