"""How quickly a status is read while hundreds of subscribers follow a running job."""

import asyncio
import time
import zlib
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import httpx
import numpy as np

from benchmarks.soak_recovery import LONG_JOB, await_progress
from recourse_cli.launch import LocalService

READ_SECONDS = 15.0
TARGET_MS = 100.0


def _subscribe_all(url: str, count: int) -> list[tuple[int, int]]:
    """For each subscriber, how many iterations it got and a checksum of its whole stream."""
    address = httpx.URL(url)

    async def subscribe() -> tuple[int, int]:
        # Bare sockets, because this many httpx streams would take a core from the service.
        reader, writer = await asyncio.open_connection(address.host, address.port)
        writer.write(f"GET {address.path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n".encode())
        await reader.readuntil(b"\r\n\r\n")
        iterations = checksum = 0
        while size := int(await reader.readline(), 16):
            chunk = (await reader.readexactly(size + 2))[:-2]
            if not chunk.startswith(b":"):
                iterations += chunk.count(b"event: iteration")
                checksum = zlib.crc32(chunk, checksum)
        writer.close()
        return iterations, checksum

    async def subscribe_all() -> list[tuple[int, int]]:
        return await asyncio.gather(*(subscribe() for _ in range(count)))

    return asyncio.run(subscribe_all())


def hold_subscribers(count: int) -> list[str]:
    """Print the read times, and return the faults. A slow read is reported, and is not a fault."""
    with (
        ProcessPoolExecutor(1, get_context("spawn")) as elsewhere,
        LocalService(workers=1) as service,
        httpx.Client(base_url=service.url, timeout=60, trust_env=False) as client,
    ):
        path = client.post("/v1/jobs", json=LONG_JOB).headers["Location"]
        await_progress(client, path, 1)
        subscribers = elsewhere.submit(_subscribe_all, f"{service.url}{path}/events", count)
        while len(service.log("/events")) < count and not subscribers.done():
            time.sleep(0.2)
        times, until = [], time.monotonic() + READ_SECONDS
        while (started := time.monotonic()) < until:
            client.get(path).raise_for_status()
            times.append(1000 * (time.monotonic() - started))
            time.sleep(0.01)
        client.post(f"{path}/cancel?wait=60")
        streams = set(subscribers.result(timeout=120))
        recorded = len(client.get(f"{path}/iterations").json()["iterations"])
    median, p99 = np.percentile(times, [50, 99])
    print(f"{count} subscribers to a job with {recorded} iterations; {len(times)} status reads meanwhile:")
    print(
        f"  median {median:.1f} ms, p99 {p99:.1f} ms (target {TARGET_MS:g} ms with a free core)", flush=True
    )
    complete = len(streams) == 1 and streams.pop()[0] == recorded
    return [] if complete else ["the subscribers did not all get the whole stream"]
