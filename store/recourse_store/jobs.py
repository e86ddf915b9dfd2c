"""The store as the API uses it."""

import hashlib
import secrets
import time
from collections.abc import AsyncIterator, Callable
from pathlib import Path
from typing import Any, Literal

import redis
from redis.asyncio import Redis

from recourse_schemas.jobs import JobStatus
from recourse_store import scripts
from recourse_store.calls import AsyncCaller, pieces
from recourse_store.census import Census
from recourse_store.connection import SILENCE_SECONDS, epoch_of, translated_errors
from recourse_store.disk import disk_fault
from recourse_store.errors import KeyReused, QueueFull, StoreUnavailable
from recourse_store.events import EventPage
from recourse_store.grants import GrantStore
from recourse_store.intake import Claim
from recourse_store.queue import ticket_fields
from recourse_store.records import FORMAT, MS_PER_DAY, Record, Submission
from recourse_store.search import JobSearch


class JobStore:
    """Submits, reads, cancels and deletes jobs. Every method may raise `StoreUnavailable`."""

    def __init__(
        self,
        client: Redis,
        *,
        retention_days: float,
        max_queued: int,
        replicas: int = 0,
        folder: Path | None = None,
    ) -> None:
        """`replicas` must have a job before it counts as stored. `folder` is the embedded server's."""
        self._client, self._call = client, AsyncCaller(client)
        self._replicas, self._folder = replicas, folder
        self._retention_ms = max(1, round(retention_days * MS_PER_DAY))
        self._max_queued = max_queued
        self.search, self.grants = JobSearch(self._run), GrantStore(self._run)

    async def _run(self, script: str, blob: bytes = b"", replicas: int = 0, /, **arguments: Any) -> Any:
        try:
            return await self._call(script, blob, replicas, **arguments)
        except StoreUnavailable:
            self._check_disk()
            raise

    def _check_disk(self, needed: int = 0) -> None:
        if fault := disk_fault(self._folder, needed):
            raise StoreUnavailable(fault)

    async def check_room(self) -> None:
        """Raise `StoreUnavailable`, with the cause, if no new job could be stored now."""
        self._check_disk()
        await self._run("room")

    async def submit(self, owner: str, submission: Submission, idempotency_key: str | None = None) -> Record:
        """Store and enqueue a job, or return the one that the idempotency key already stands for."""
        record = {
            "format": FORMAT,
            "id": secrets.token_hex(16),
            "secret": secrets.token_hex(32),
            "owner": owner,
            "task": submission.task,
            "time_limit": submission.time_limit,
            "fingerprint": submission.fingerprint,
            "retention_ms": self._retention_ms,
        }
        if submission.name is not None:
            record["name"] = submission.name
        if submission.callback_url is not None:
            record["callback_url"] = submission.callback_url
        if idempotency_key is not None:
            record["idempotency"] = hashlib.sha256(idempotency_key.encode()).hexdigest()
        self._check_disk(2 * len(submission.packed))  # The log gets the upload, and then the request.
        arguments = {"record": record, "ticket": ticket_fields(), "max_queued": self._max_queued}
        outcome, *stored = await self._run("submit", submission.packed, self._replicas, **arguments)
        if outcome == b"key_reused":
            raise KeyReused
        if outcome == b"queue_full":
            raise QueueFull
        return Record.decode(stored[0])

    def claim(self, owner: str, idempotency_key: str, body: str, rules: str) -> Claim:
        """A place among those who send one body under one idempotency key."""
        return Claim(self._run, owner, idempotency_key, body, rules)

    async def record(self, job_id: str) -> Record | None:
        """The job's record, if the job exists."""
        text = await self._run("record", id=job_id)
        return Record.decode(text) if text else None

    async def copy(
        self, job_id: str, part: Literal["request", "result"], write: Callable[[bytes], None]
    ) -> bool:
        """Pass the packed request or the result to `write`, piece by piece. False if it is not there."""
        # Neither changes once it is stored, so the pieces fit together.
        for start, stop in pieces():
            if not (reply := await self._run("part", id=job_id, part=part, first=start, last=stop - 1)):
                return False
            size, piece = reply
            write(piece)
            if stop >= size:
                break
        return True

    async def page(
        self, owner: str, status: JobStatus | None, before: int | None, limit: int
    ) -> tuple[list[Record], int | None]:
        """The owner's newest jobs below the cursor `before`, and the cursor of the next page."""
        texts, cursor = await self._run(
            "list", owner=owner, status=status or "all", before=before, limit=limit
        )
        return [Record.decode(text) for text in texts], int(cursor) if cursor else None

    async def events(self, job_id: str, after: str) -> EventPage | None:
        """The events that follow the one with id `after`, if the job exists."""
        reply = await self._run("events", id=job_id, after=after)
        return EventPage.decode(*reply) if reply else None

    async def cancel(self, job_id: str) -> Record | None:
        """Cancel a queued job, or ask a running one to stop."""
        text = await self._run("cancel", id=job_id)
        return Record.decode(text) if text else None

    async def delete(self, job_id: str) -> None:
        """Remove the job, whatever its status."""
        await self._run("delete", id=job_id)

    async def census(self) -> Census:
        """Count jobs and workers."""
        return Census.model_validate_json(await self._run("census"))

    async def reconcile(self) -> list[str]:
        """Take jobs back from dead workers, and return their ids."""
        return [job_id.decode() for job_id in await self._run("reconcile", ticket=ticket_fields())]

    async def changes(self) -> AsyncIterator[str | None]:
        """The id of each job that changes. None marks the start, before which changes went unheard.

        It ends when the primary may have moved.
        """
        with translated_errors():
            async with self._client.pubsub() as channel:
                await channel.subscribe(scripts.CHANGES_CHANNEL)
                epoch, heard = epoch_of(self._client), time.monotonic()
                while epoch == epoch_of(self._client):
                    if message := await channel.get_message(timeout=1.0):
                        heard = time.monotonic()
                        if message["type"] != "pong":
                            yield message["data"].decode() if message["type"] == "message" else None
                    elif time.monotonic() - heard > 2 * SILENCE_SECONDS:
                        raise redis.TimeoutError("The subscription to changes is silent.")
                    elif time.monotonic() - heard > SILENCE_SECONDS:
                        await channel.ping()
