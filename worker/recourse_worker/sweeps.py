"""Spreads a long sweep over idle workers. The job stays with its own worker, which needs none of them."""

import logging
import threading
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Self

from recourse.core.clock import Clock, Hooks
from recourse.tasks.sweep.parallel import Plan
from recourse.tasks.sweep.run import assist
from recourse_schemas.jobs import PointEvent
from recourse_schemas.requests import SweepRequest
from recourse_schemas.results.studies import SweepPoint
from recourse_store.attempts import Attempt, AttemptStore
from recourse_store.errors import StoreUnavailable
from recourse_store.records import unpack_request
from recourse_store.sweeps import Post, SweepStore
from recourse_worker.process import memory_limit
from recourse_worker.settings import WorkerSettings

POLL_SECONDS = 0.2

log = logging.getLogger(__name__)


class Helpers:
    """The sweep's view of other workers. A thread of its own invites them and fetches their points."""

    def __init__(self, store: SweepStore, attempt: Attempt) -> None:
        self._store, self._attempt = store, attempt
        self._delivered: dict[int, SweepPoint] = {}
        self._seen = 0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._poll, daemon=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._thread.is_alive():
            self._closing.set()
            self._thread.join()
            with suppress(StoreUnavailable):
                self._store.close(self._attempt)

    def invite(self, indices: list[int], baseline: Plan | None, seconds: float) -> None:
        """Open the board. If Redis is away, the sweep goes on alone."""
        with suppress(StoreUnavailable):
            self._store.open(self._attempt, indices, baseline, seconds)
            self._thread.start()

    def claim(self) -> int | None:
        """Take a point that no helper holds."""
        with suppress(StoreUnavailable):
            return self._store.claim(self._attempt)
        return None

    def has_delivered(self, index: int) -> bool:
        """Whether a helper has finished this point."""
        return index in self._delivered

    def collect(self) -> dict[int, SweepPoint]:
        """The points that helpers have finished so far."""
        return self._delivered.copy()

    def _poll(self) -> None:
        while not self._closing.wait(POLL_SECONDS):
            with suppress(StoreUnavailable, MemoryError):
                for event in self._store.poll(self._attempt, self._seen):
                    self._delivered[event.index] = SweepPoint.model_validate(
                        event.model_dump(exclude={"index"})
                    )
                    self._seen += 1


@dataclass(frozen=True)
class Help:
    """A helper's view of the sweep, and what it needs to run."""

    post: Post
    sweeps: SweepStore
    jobs: AttemptStore
    settings: WorkerSettings

    @property
    def baseline(self) -> Plan | None:
        """The first gamma's plan."""
        return self.post.baseline

    def claim(self) -> int | None:
        """Take a point, unless the worker is needed elsewhere."""
        index = self.sweeps.claim(self.post) if self.sweeps.wanted(self.post) else None
        if index is not None:
            log.info("Sweep point taken", extra={"job_id": self.post.job_id, "point": index})
        return index

    def deliver(self, index: int, point: SweepPoint) -> None:
        """Hand in a finished point."""
        self.sweeps.deliver(self.post, PointEvent(index=index, **dict(point)))
        log.info("Sweep point delivered", extra={"job_id": self.post.job_id, "point": index})


# The worker sets this before it forks, and kills the process once the help is no longer wanted.
HELP: ContextVar[Help] = ContextVar("help")


def run_help() -> None:
    """What an invitation runs. Whatever it leaves undone, the sweep's own worker does."""
    errands = HELP.get()
    post, settings = errands.post, errands.settings
    clock = Clock(post.seconds, Hooks(threads=settings.threads))
    with suppress(StoreUnavailable, MemoryError), memory_limit(settings.max_memory_mb):
        if (packed := errands.jobs.packed_request(post.job_id)) is not None:
            request = unpack_request("sweep", packed)
            assert isinstance(request, SweepRequest)
            assist(request, clock, errands)
