"""The commands in the Dockerfile and the compose file, run without a container."""

import json
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

from recourse_cli.launch import clean_environment
from recourse_cli.serve import RECOURSE
from recourse_service.settings import ServiceSettings
from recourse_worker.settings import WorkerSettings
from tests.service.sample_requests import tiny
from tests.stack import Api, eventually, free_port, outside_redis, recourse, running

ROOT = Path(__file__).parents[2]
DOCKERFILE = (ROOT / "Dockerfile").read_text()
IMAGE_ENV = dict(re.findall(r"(RECOURSE_\w+)=(\S+)", DOCKERFILE))
HEALTH_CHECK, DEFAULT_COMMAND = map(json.loads, re.findall(r"CMD (\[.*\])", DOCKERFILE))


def compose_services(**variables: str) -> dict:
    """The services, with `${NAME:-default}` and `${NAME:?error}` filled in."""

    def fill(match: re.Match) -> str:
        return json.dumps(variables.get(match[1], match[3])) if match[2] == "-" else variables[match[1]]

    text = (ROOT / "docker-compose.yml").read_text()
    filled = re.sub(r"\$\{(\w+):([-?])(.*?)\}", fill, text)
    return yaml.safe_load(filled)["services"]


def test_the_image_refuses_to_serve_without_keys(tmp_path):
    run = recourse(*DEFAULT_COMMAND, env=IMAGE_ENV | {"RECOURSE_DATA_DIR": str(tmp_path)})
    assert run.returncode == 2
    assert "RECOURSE_API_KEYS" in run.stderr


def test_compose_needs_secrets_and_publishes_only_the_api_on_loopback():
    for given in ("RECOURSE_API_KEYS", "REDIS_PASSWORD"):
        with pytest.raises(KeyError):
            compose_services(**{given: "x"})
    services = compose_services(RECOURSE_API_KEYS="k", REDIS_PASSWORD="p")
    assert [port for service in services.values() for port in service.get("ports", [])] == [
        "127.0.0.1:8000:8000"
    ]


@pytest.mark.parametrize(("service", "model"), [("api", ServiceSettings), ("worker", WorkerSettings)])
def test_compose_passes_each_setting_to_the_process_that_reads_it(service, model):
    # The file itself decides on the store, which has no replica, and always has keys.
    fixed = {"redis_url", "redis_replicas", "embedded_folder", "allow_anonymous"}
    given = {f"RECOURSE_{name.upper()}": f"some {name}" for name in model.model_fields.keys() - fixed}
    passed = compose_services(**{"RECOURSE_API_KEYS": "k", "REDIS_PASSWORD": "p"} | given)[service][
        "environment"
    ]
    assert {name: passed[name] for name in passed.keys() - {"RECOURSE_REDIS_URL", "TMPDIR"}} == given


def test_the_compose_commands_make_a_healthy_service(tmp_path):
    services = compose_services(RECOURSE_API_KEYS="k", REDIS_PASSWORD="pw7c41", RECOURSE_RETENTION_DAYS="7")
    port, redis_port = free_port(), free_port()
    here = IMAGE_ENV | {"RECOURSE_HOST": "127.0.0.1", "RECOURSE_PORT": str(port)}

    def healthy() -> bool:
        check = subprocess.run(
            [sys.executable, *HEALTH_CHECK[1:]], env=clean_environment(here), capture_output=True
        )
        return check.returncode == 0

    assert not healthy()
    with ExitStack() as stack:
        log = stack.enter_context((tmp_path / "log").open("w"))
        stack.enter_context(outside_redis(tmp_path, redis_port, *services["redis"]["command"][1:]))
        for name in ("api", "worker"):
            own = services[name]["environment"]
            env = {
                key: str(value).replace("redis:6379", f"127.0.0.1:{redis_port}") for key, value in own.items()
            }
            command = [*RECOURSE, *services[name]["command"]]
            stack.enter_context(running(command, env=clean_environment(here | env), stderr=log))
        eventually(healthy)
        api = Api(f"http://127.0.0.1:{port}", "k")
        job = api.finished(api.submit(tiny()))
        assert (job["status"], job["retention_days"]) == ("succeeded", 7)
    assert "pw7c41" not in (tmp_path / "log").read_text()
