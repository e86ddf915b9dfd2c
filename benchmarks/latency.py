"""`make latency`: the time from posting a tiny job to holding its result, and what it costs the store."""

import argparse
import time

import httpx
import numpy as np
import redis

from benchmarks.families import newsvendor
from recourse_cli.launch import LocalService


def measure(url: str, jobs: int) -> list[float]:
    """The milliseconds that each of `jobs` takes, one after another."""
    request, times = {"problem": newsvendor(3, gamma=1)}, []
    with httpx.Client(base_url=url, timeout=90, trust_env=False) as client:
        for _ in range(jobs):
            started = time.perf_counter()
            job = client.post("/v1/jobs?wait=60", json=request).raise_for_status().json()
            times.append(1000 * (time.perf_counter() - started))
            if job["result"]["status"] != "optimal":
                raise RuntimeError(f"The job was not solved: {job}")
    return times


def store_usage(service: LocalService) -> tuple[float, int]:
    """The CPU seconds and the bytes that the embedded server has used so far."""
    with redis.Redis(unix_socket_path=str(service.data_dir / "valkey.sock")) as client:
        info = client.info()
    return info["used_cpu_sys"] + info["used_cpu_user"], info["used_memory"]


def main() -> None:
    """Measure against a fresh `recourse serve`."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=200)
    jobs = parser.parse_args().jobs
    with LocalService() as service:
        measure(service.url, jobs=5)
        before = store_usage(service)
        median, p90, p99 = np.percentile(measure(service.url, jobs), [50, 90, 99])
        cpu, memory = np.subtract(store_usage(service), before) / jobs
    print(f"POST to result, {jobs} jobs: median {median:.1f} ms, p90 {p90:.1f} ms, p99 {p99:.1f} ms")
    print(f"The store, for each job: {1000 * cpu:.1f} ms of CPU, {memory / 1024:.1f} KB of memory")


if __name__ == "__main__":
    main()
