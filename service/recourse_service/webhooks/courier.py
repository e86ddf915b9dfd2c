"""Posts the webhooks in the store's outbox. Every API process does, and the store lends each to one."""

import asyncio
import logging
import random
import ssl
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass

import httpx

from recourse_service.settings import ServiceSettings
from recourse_service.webhooks.hosts import url_fault
from recourse_service.webhooks.signing import ADVISED_KEY_BYTES, key_of, signed_headers
from recourse_store.errors import StoreUnavailable
from recourse_store.outbox import Delivery, Outbox

POLL_SECONDS = 0.25
REPLY_SECONDS = 15.0
HOLD_SECONDS = REPLY_SECONDS + 5
AT_ONCE, AT_ONCE_FOR_A_RECEIVER = 128, 16
FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 1.0, 3600.0

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Failure:
    """Why a try failed, and what the receiver asked for."""

    reason: str
    retry_after: float = 0.0
    is_final: bool = False


def backoff(tries: int, retry_after: float = 0.0) -> float:
    """The seconds until the next try. The jitter spreads out those that one outage held up."""
    doubled = FIRST_WAIT_SECONDS * 2.0 ** min(tries - 1, 32) * random.uniform(1, 1.25)
    return min(max(doubled, retry_after), LONGEST_WAIT_SECONDS)


class Courier:
    """Delivers at least once: a try whose outcome could not be stored is made again, under the same id."""

    def __init__(self, outbox: Outbox, settings: ServiceSettings) -> None:
        self._outbox, self._settings = outbox, settings
        self._keys = [key_of(secret) for secret in settings.webhook_secret]
        self._busy: dict[asyncio.Task[None], str] = {}

    async def run(self) -> None:
        """Deliver until cancelled. Without listed hosts, webhooks are off and this returns."""
        if not self._settings.webhook_hosts:
            return
        if min(map(len, self._keys)) < ADVISED_KEY_BYTES:
            log.warning("RECOURSE_WEBHOOK_SECRET is short; use %d random bytes or more.", ADVISED_KEY_BYTES)
        # A bare transport follows no redirect, keeps no cookie, logs no URL and reads no proxy variable.
        tls, limits = ssl.create_default_context(), httpx.Limits(max_connections=None)
        async with httpx.AsyncHTTPTransport(verify=tls, trust_env=False, limits=limits) as transport:
            try:
                while True:
                    with suppress(StoreUnavailable):
                        await self._start_due(transport)
                    await self._pause()
            finally:
                for task in self._busy:
                    task.cancel()

    async def _start_due(self, transport: httpx.AsyncHTTPTransport) -> None:
        room, busy = AT_ONCE - len(self._busy), Counter(self._busy.values())
        for delivery in await self._outbox.take(room, AT_ONCE_FOR_A_RECEIVER, busy, HOLD_SECONDS):
            task = asyncio.create_task(self._deliver(transport, delivery))
            self._busy[task] = delivery.origin
            task.add_done_callback(self._busy.pop)

    async def _pause(self) -> None:
        if self._busy:
            await asyncio.wait(self._busy, timeout=POLL_SECONDS, return_when=asyncio.FIRST_COMPLETED)
        else:
            await asyncio.sleep(POLL_SECONDS)

    async def _deliver(self, transport: httpx.AsyncHTTPTransport, delivery: Delivery) -> None:
        failure = await self._post(transport, delivery)
        labels = {"job_id": delivery.record.id, "receiver": delivery.origin, "tries": delivery.tries}
        left = 3600 * self._settings.webhook_retry_hours - delivery.age
        with suppress(StoreUnavailable):
            if failure is None:
                await self._outbox.close(delivery, "delivered")
                log.info("Webhook delivered", extra=labels)
            elif failure.is_final or left <= 0:
                await self._outbox.close(delivery, "abandoned")
                log.error("Webhook abandoned: %s", failure.reason, extra=labels)
            else:
                await self._outbox.postpone(delivery, min(backoff(delivery.tries, failure.retry_after), left))
                log.warning("Webhook failed: %s", failure.reason, extra=labels)

    async def _post(self, transport: httpx.AsyncHTTPTransport, delivery: Delivery) -> Failure | None:
        job, url = delivery.record, delivery.record.callback_url or ""
        if fault := url_fault(url, self._settings.webhook_hosts):  # The list may have changed since.
            return Failure(fault)
        body = job.as_job().model_dump_json().encode()
        headers = signed_headers(self._keys, f"msg_{job.id}", int(time.time()), body)
        headers |= {"Content-Type": "application/json", "User-Agent": "Recourse"}
        try:
            async with asyncio.timeout(REPLY_SECONDS):
                reply = await transport.handle_async_request(
                    httpx.Request("POST", url, headers=headers, content=body)
                )
                await reply.aclose()  # Only the status counts, so the body is never read.
        except TimeoutError:
            return Failure(f"No reply within {REPLY_SECONDS:g} s.")
        except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
            return Failure(f"{type(error).__name__}: {error}")
        return None if reply.is_success else _refused(reply)


def _refused(reply: httpx.Response) -> Failure:
    status, wait = reply.status_code, reply.headers.get("Retry-After", "")
    reason = f"The reply was {status}." + " Redirects are not followed." * reply.is_redirect
    return Failure(reason, float(wait) if wait.isdecimal() else 0.0, is_final=status == httpx.codes.GONE)
