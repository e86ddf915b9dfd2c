"""A well-behaved client, which keeps trying through outages until the soak's time is up."""

import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from typing import Any

import httpx

from benchmarks.soak_cases import Case, judge
from recourse_cli.remote import read_events

PATIENCE_SECONDS = 300


def retry_on_outage(client: httpx.Client, method: str, path: str, **options: Any) -> httpx.Response:
    """Repeat a call through outages."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if (reply := client.request(method, path, **options)).status_code not in (429, 503):
                return reply
        time.sleep(0.5)
    raise TimeoutError(f"{method} {path} had no answer for {PATIENCE_SECONDS} s.")


class Customer:
    """One key at one API. Its jobs name `callback_url`. After `deadline` it sends and awaits nothing more."""

    def __init__(self, url: str, key: str, callback_url: str, deadline: float) -> None:
        self.key, self._callback_url, self._deadline = key, callback_url, deadline
        headers = {"Authorization": f"Bearer {key}"}
        self.client = httpx.Client(base_url=url, headers=headers, timeout=60, trust_env=False)

    def send(self, case: Case) -> str | None:
        """Submit the job, cancel it if the case says so, and return its path."""
        if time.monotonic() > self._deadline:
            return None
        request = case.request | {"callback_url": self._callback_url}
        headers = {"Idempotency-Key": request["name"]}
        reply = retry_on_outage(self.client, "POST", "/v1/jobs", json=request, headers=headers)
        path: str = reply.raise_for_status().headers["Location"]
        if case.cancel:
            retry_on_outage(self.client, "POST", f"{path}/cancel")
        return path

    def follow(self, case: Case, path: str | None) -> tuple[str, dict[str, Any] | None]:
        """The verdict on the job, and the job as it ended."""
        while path and time.monotonic() < self._deadline:
            with suppress(httpx.TransportError), self.client.stream("GET", f"{path}/events") as reply:
                if reply.status_code == 404:
                    return "LOST", None
                events = list(read_events(self._in_time(reply))) if reply.is_success else []
                if events and events[-1].get("event") == "done":
                    return judge(case, events)
            time.sleep(0.5)
        return "NOT DONE IN TIME", None

    def _in_time(self, reply: httpx.Response) -> Iterator[bytes]:
        return takewhile(lambda _: time.monotonic() < self._deadline, reply.iter_bytes())

    def stored(self) -> list[dict[str, Any]]:
        """All of the key's jobs, as the list shows them."""
        jobs, path = [], "/v1/jobs?limit=1000"
        while path:
            page = retry_on_outage(self.client, "GET", path).json()
            jobs += page["jobs"]
            path = page["next"]
        return jobs
