"""`make large-bodies`: what large requests, and idle readers of a large result, cost the API's processes."""

import argparse
import json
import os
import re
import socket
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import httpx
import numpy as np

from benchmarks.families import newsvendor
from recourse_cli.launch import LocalService

READERS = 20
_BUDGET = {"type": "budget", "gamma": 3}


def problems(megabytes: float) -> Iterator[tuple[str, dict[str, Any]]]:
    """A problem of each shape, with about this much JSON."""
    rng = np.random.default_rng(0)
    n = int(5200 * megabytes)
    rows = [{f"x{j}": 0.25 * (1 + j % 97) for j in row} for row in rng.integers(n, size=(n, 5)).tolist()]
    yield (
        "linear",
        {
            "kind": "linear",
            "variables": [{"name": f"x{j}", "stage": 1 + j % 2, "upper": 40} for j in range(n)],
            "parameters": [{"name": f"p{j}", "nominal": 10, "deviation": 2.5} for j in range(n // 10 + 1)],
            "objective": {"terms": {f"x{j}": 1.5 for j in range(n)}},
            "constraints": [
                {"name": f"c{i}", "terms": row, "sense": ">=", "rhs": f"p{i // 10}"}
                for i, row in enumerate(rows)
            ],
            "uncertainty": _BUDGET,
        },
    )
    yield "newsvendor", newsvendor(min(int(10_000 * megabytes), 330_000), gamma=3)
    n = int(6500 * megabytes)
    matrix = {
        "shape": [n, n],
        "rows": [k // 4 for k in range(4 * n)],
        "cols": rng.integers(n, size=4 * n).tolist(),
        "values": [1.5] * 4 * n,
    }
    vectors = {"c": [1] * n, "d": [2] * n, "nominal": [3] * n, "deviation": [1] * n}
    yield "matrix", {"kind": "matrix", "A": matrix, "B": matrix, **vectors, "uncertainty": _BUDGET}


def _family(pid: int) -> list[int]:
    return [
        pid,
        *(int(n) for file in Path(f"/proc/{pid}/task").glob("*/children") for n in file.read_text().split()),
    ]


def _megabytes(pid: int, field: str) -> float:
    with suppress(OSError, IndexError):
        return int(re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024
    return 0.0


def _cpu_seconds(pid: int) -> float:
    """Of the process and its children, living or dead."""
    fields = (Path(f"/proc/{member}/stat").read_text().rpartition(")")[2].split() for member in _family(pid))
    return sum(int(ticks) for stat in fields for ticks in stat[11:15]) / os.sysconf("SC_CLK_TCK")


def post(service: LocalService, path: str, body: bytes) -> tuple[float, float]:
    """The CPU seconds that a POST takes, and the sum of the peak megabytes of the API's processes."""
    (pid,) = service.children("api")
    peaks: dict[int, float] = {}
    before = _cpu_seconds(pid)
    with ThreadPoolExecutor() as pool:
        reply = pool.submit(httpx.post, service.url + path, content=body, timeout=900, trust_env=False)
        while not reply.done():
            peaks |= {member: peak for member in _family(pid) if (peak := _megabytes(member, "VmHWM"))}
            time.sleep(0.02)
    reply.result().raise_for_status()
    time.sleep(1)  # For a child to be reaped.
    return _cpu_seconds(pid) - before, sum(peaks.values())


def idle_readers(service: LocalService) -> Iterator[tuple[str, float, float]]:
    """For each route: the megabytes of its reply, and those of the API with readers who take none of it."""
    variables = [{"name": f"{k}{'x' * 1000}", "stage": 1} for k in range(19_000)]
    with httpx.Client(base_url=service.url, timeout=900, trust_env=False) as api:
        job = api.post(
            "/v1/jobs?wait=60", json={"problem": {"kind": "linear", "variables": variables}}
        ).json()
        for link in ("self", "events", "request", "plan"):
            path = job["links"][link]
            with ExitStack() as stack:
                address = api.base_url.host, api.base_url.port
                readers = [stack.enter_context(socket.create_connection(address)) for _ in range(READERS)]
                for reader in readers:
                    reader.sendall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
                for reader in readers:
                    reader.recv(1)
                size = len(api.get(path).content)
                yield link, size / 1e6, _megabytes(service.children("api")[0], "VmRSS")


def main() -> None:
    """Measure each case on a fresh `recourse serve`. It needs Linux."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=float, default=63)
    for kind, problem in problems(parser.parse_args().megabytes):
        body = json.dumps({"problem": problem}, separators=(",", ":")).encode()
        for path in ("/v1/jobs", "/v1/validate"):
            with LocalService(workers=0) as service:
                seconds, peak = post(service, path, body)
            print(
                f"{path}, {kind}, {len(body) / 1e6:.0f} MB: {seconds:.1f} s of CPU, {peak:.0f} MB at the peak"
            )
    with LocalService(workers=1) as service:
        print(f"The API at its start: {_megabytes(service.children('api')[0], 'VmRSS'):.0f} MB")
        for link, size, held in idle_readers(service):
            print(f"With {READERS} idle readers of `{link}`, {size:.0f} MB: {held:.0f} MB")


if __name__ == "__main__":
    main()
