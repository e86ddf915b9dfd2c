"""A Redis as managed services offer it: over TLS only, and to a user with few rights."""

import random
import subprocess

import pytest

from benchmarks.soak_cases import bulky_case
from benchmarks.soak_redis import Server, free_port
from recourse_store import rights
from recourse_store.errors import StoreUnfit
from recourse_store.preflight import check_server
from recourse_store.settings import StoreSettings
from tests.service.sample_requests import tiny
from tests.stack import Stack


@pytest.fixture(scope="module")
def managed(tmp_path_factory):
    """The URL, and the file with the certificate that it needs."""
    folder = tmp_path_factory.mktemp("tls")
    make = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test -addext"
    subprocess.run(
        [*make.split(), "subjectAltName=IP:127.0.0.1"], cwd=folder, check=True, capture_output=True
    )
    port = free_port()  # Only now, since it is not reserved.
    options = f"--tls-port {port} --tls-cert-file cert --tls-key-file key --tls-auth-clients no"
    with Server(folder, None, *options.split()) as server:
        server.client.execute_command("ACL", "SETUSER", "app", "on", ">p@ss", *rights.RULE.split())
        yield f"rediss://app:p%40ss@127.0.0.1:{port}/2", folder / "cert"


def test_a_certificate_from_an_unknown_authority_is_refused_with_the_remedy(managed):
    with pytest.raises(StoreUnfit, match="ssl_ca_certs"):
        check_server(StoreSettings(redis_url=managed[0]))


@pytest.mark.slow
def test_small_and_large_jobs_run_in_forked_processes(managed):
    url, certificate = managed
    bulky = bulky_case("bulky", random.Random(0), megabytes=0.8)
    with Stack("--redis-url", f"{url}?ssl_ca_certs={certificate}", workers=1) as stack, stack.api() as api:
        for request, optimum in ((tiny(), 15), (bulky.request, bulky.optimum), (tiny(), 15)):
            job = api.finished(api.submit(request))
            assert (job["attempts"], job["result"]["objective"]) == (1, pytest.approx(optimum))
        assert not stack.log("Waiting for Redis")
