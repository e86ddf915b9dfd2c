"""From a body to a stored job, with no validation done twice or for nobody."""

import asyncio
import time
from contextlib import suppress

from starlette.requests import ClientDisconnect, Request

from recourse_schemas.errors import Refusal
from recourse_service import payloads
from recourse_service.departure import alongside, departure, while_connected
from recourse_service.offload.pool import THREAD_BYTES, Offload
from recourse_service.settings import ServiceSettings
from recourse_service.spool import Spool
from recourse_service.upload import Upload
from recourse_service.webhooks.hosts import check_callback
from recourse_store.errors import StoreUnavailable
from recourse_store.intake import Claim
from recourse_store.jobs import JobStore
from recourse_store.records import Record, Submission

_ASK_SECONDS = 0.25
_RENEW_SECONDS = 0.5
_MOST_UNSTORED = 4


class Intake:
    """A small body takes milliseconds, so it is always validated and stored, whoever waits."""

    def __init__(self, settings: ServiceSettings, store: JobStore, offload: Offload) -> None:
        self._settings, self._store, self._offload = settings, store, offload
        # Valid bodies that the store did not take, by owner and digest. Their senders will try again.
        self._unstored: dict[tuple[str, str], Submission] = {}

    async def submit(self, request: Request, owner: str, idempotency_key: str | None) -> Record:
        """The job for the request's body."""
        upload = Upload.of(request)
        body = await upload.read()
        try:
            if body.size <= THREAD_BYTES:
                submission = await self._validate(owner, body)
            elif idempotency_key is None:
                submission = await while_connected(request, self._validate(owner, body))
            else:
                return await self._submit_once(request, owner, idempotency_key, body, upload.digest)
        finally:
            upload.discard()
        return await self._store.submit(owner, submission, idempotency_key)

    async def _validate(self, owner: str, body: Spool) -> Submission:
        limits, allowance = self._settings.limits, self._settings.allowance
        valid = await self._offload.run(owner, body.size, payloads.accept, body, limits, allowance=allowance)
        check_callback(valid.callback_url, self._settings.webhook_hosts)
        return valid

    async def _submit_once(self, request: Request, owner: str, key: str, body: Spool, digest: str) -> Record:
        rules = self._settings.limits, self._settings.allowance, self._settings.webhook_hosts
        claim = self._store.claim(owner, key, digest, str(rules))
        with alongside(departure(request)) as gone:
            while (answer := await claim.ask(self._settings.max_queued_jobs)) == "busy":
                if (await asyncio.wait([gone], timeout=_ASK_SECONDS))[0]:
                    raise ClientDisconnect
            if isinstance(answer, Record):
                return answer
            outcome: Record | Refusal | None = None
            try:
                submission = self._unstored.pop((owner, digest), None)
                submission = submission or await self._validate_while_wanted(owner, body, claim, gone)
                outcome = await self._store_or_keep(owner, key, digest, submission)
                return outcome
            except Refusal as refused:
                outcome = Refusal(refused.errors)
                raise
            finally:
                with suppress(StoreUnavailable):
                    await claim.settle(outcome)

    async def _validate_while_wanted(
        self, owner: str, body: Spool, claim: Claim, gone: asyncio.Task[None]
    ) -> Submission:
        """A client that sent a key and left is likely to come back, so the work outlasts it for a while."""
        wanted_at = time.monotonic()
        with alongside(self._validate(owner, body)) as work:
            while not (await asyncio.wait([work], timeout=_RENEW_SECONDS))[0]:
                others_wait = False
                with suppress(StoreUnavailable):
                    others_wait = await claim.renew()
                if others_wait or not gone.done():
                    wanted_at = time.monotonic()
                elif time.monotonic() - wanted_at > self._settings.client_timeout_seconds:
                    raise ClientDisconnect
            return work.result()

    async def _store_or_keep(self, owner: str, key: str, digest: str, submission: Submission) -> Record:
        try:
            return await self._store.submit(owner, submission, key)
        except Exception:
            self._unstored[owner, digest] = submission
            if len(self._unstored) > _MOST_UNSTORED:
                del self._unstored[next(iter(self._unstored))]
            raise
