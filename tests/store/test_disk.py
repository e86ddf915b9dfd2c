"""A full disk is named. Each test has a small file system of its own, in a private mount namespace."""

import os
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from benchmarks.soak_redis import Server
from recourse_cli import launch
from recourse_store.errors import StoreUnavailable
from tests.service.sample_requests import tiny
from tests.stack import Stack, eventually

pytestmark = pytest.mark.slow


@pytest.fixture
def on_small_disk(tmp_path):
    """What to put before a command, for it to see a disk of 4 MB at `tmp_path`."""
    script = 'mount -t tmpfs -o size=4m none "$0" && cd "$0" && exec "$@"'
    prefix = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, str(tmp_path)]
    with suppress(OSError):
        if subprocess.run([*prefix, "true"], capture_output=True).returncode == 0:
            return prefix
    pytest.skip("This system allows no private mounts.")


def filler(pid: int, folder: Path, leave: int = 0) -> Path:
    """Fill the disk that this process sees at `folder`, but for `leave` bytes."""
    file = Path(f"/proc/{pid}/root{folder}/filler")
    with suppress(OSError):
        file.write_bytes(bytes(2**22))
    os.truncate(file, file.stat().st_size - leave)
    return file


def test_the_embedded_server_refuses_jobs_while_it_can_and_recovers(tmp_path, on_small_disk, monkeypatch):
    monkeypatch.setattr(launch, "RECOURSE", [*on_small_disk, *launch.RECOURSE])
    with Stack("--data-dir", str(tmp_path), workers=1) as stack, stack.api() as api:
        old = api.finished(api.submit(tiny()))
        filler(stack.process.pid, tmp_path, leave=150_000)
        for reply in (api.post("/v1/jobs", json=tiny()), api.get("/readyz")):
            assert (reply.status_code, "disk is full" in reply.json()["detail"]) == (503, True)
        assert api.job(old["id"]) == old

        file = filler(stack.process.pid, tmp_path)
        assert "disk is full" in eventually(lambda: stack.log("The store process"))[0]["message"]
        eventually(lambda: "disk is full" in api.get("/v1/jobs").text)
        file.unlink()
        eventually(lambda: api.get("/readyz").is_success)
        assert api.job(old["id"]) == old
        assert api.finished(api.submit(tiny()))["status"] == "succeeded"


def test_an_outside_redis_that_cannot_write_its_log(tmp_path, on_small_disk, bench_on):
    with Server(tmp_path, None, "--appendfsync", "everysec", launcher=on_small_disk) as server:
        bench = bench_on(server.url)
        filler(server.process.pid, tmp_path)
        with pytest.raises(StoreUnavailable, match="disk is full"):
            for _ in range(50):
                bench.submit()
