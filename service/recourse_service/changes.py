"""Tells waiting requests that their job has changed, over one Redis connection for all of them."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from recourse_service.event_text import EventReader, EventText
from recourse_store.errors import StoreUnavailable
from recourse_store.jobs import JobStore

RECONNECT_SECONDS = 0.25
LOOK_ANYWAY_SECONDS = 5.0
WAKE_AT_ONCE = 10
WAKE_PAUSE_SECONDS = 0.003


class _Audience:
    """Everyone in this process who watches one job."""

    def __init__(self) -> None:
        self.alarms: set[asyncio.Event] = set()
        self.reads: dict[str, asyncio.Task[EventText | None]] = {}
        self._changed = False
        self._waking: asyncio.Task[None] | None = None

    def wake(self) -> None:
        self._changed = True
        if self._waking is None or self._waking.done():
            self._waking = asyncio.create_task(self._wake_in_groups())

    async def _wake_in_groups(self) -> None:
        # The pauses let other requests through while hundreds of subscribers are served.
        while self._changed:
            self._changed = False
            self.reads.clear()
            for count, alarm in enumerate(list(self.alarms), 1):
                alarm.set()
                if count % WAKE_AT_ONCE == 0:
                    await asyncio.sleep(WAKE_PAUSE_SECONDS)


class Watch:
    """One request's view of one job. Read, then wait: no change in between is missed."""

    def __init__(self, reader: EventReader, job_id: str, audience: _Audience) -> None:
        self.alarm = asyncio.Event()
        self._reader, self._job_id, self._audience = reader, job_id, audience

    async def changed(self, seconds: float) -> None:
        """Return when the job may have changed, or after `seconds`."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self.alarm.wait()
        self.alarm.clear()

    async def events(self, after: str) -> EventText | None:
        """The next events. Watchers at the same place share one read, until the job changes."""
        reads = self._audience.reads
        if after not in reads:
            reads[after] = asyncio.create_task(self._reader.read(self._job_id, after))
        return await asyncio.shield(reads[after])


class Changes:
    """All watches of this process."""

    def __init__(self, store: JobStore) -> None:
        self.closing = False
        self._store, self._reader = store, EventReader(store)
        self._audiences: dict[str, _Audience] = {}

    @contextmanager
    def watch(self, job_id: str) -> Iterator[Watch]:
        """Watch a job."""
        audience = self._audiences.setdefault(job_id, _Audience())
        watch = Watch(self._reader, job_id, audience)
        audience.alarms.add(watch.alarm)
        try:
            yield watch
        finally:
            audience.alarms.remove(watch.alarm)
            if not audience.alarms:
                del self._audiences[job_id]
                audience.reads.clear()

    def close(self) -> None:
        """Make every watcher give its reply now, as the process is about to stop."""
        self.closing = True
        self._wake_all()

    async def run(self) -> None:
        """Pass on changes until cancelled."""
        await asyncio.gather(self._listen(), self._look_anyway())

    async def _listen(self) -> None:
        while True:
            with suppress(StoreUnavailable):
                async for job_id in self._store.changes():
                    if job_id is None:
                        self._wake_all()
                    elif audience := self._audiences.get(job_id):
                        audience.wake()
            self._wake_all()
            await asyncio.sleep(RECONNECT_SECONDS)

    async def _look_anyway(self) -> None:
        # Nothing announces that a job has expired, or that Redis has hung.
        while True:
            await asyncio.sleep(LOOK_ANYWAY_SECONDS)
            self._wake_all()

    def _wake_all(self) -> None:
        for audience in self._audiences.values():
            audience.wake()
