"""Carries progress from the solver to Redis, and a cancel back, without ever making the solver wait."""

import threading
from collections import deque
from contextlib import suppress
from typing import Self

from recourse_schemas.jobs import PointEvent
from recourse_schemas.results.solve import Iteration
from recourse_schemas.results.studies import SweepPoint
from recourse_store.attempts import Attempt, AttemptStore, Progress
from recourse_store.errors import StoreUnavailable
from recourse_worker.continuation import continued
from recourse_worker.retry import retry_on_outage

FLUSH_SECONDS = 0.1
BATCH_SIZE = 1000


class Publisher:
    """Publishes in batches from a thread of its own. Leaving the `with` block stores whatever is left."""

    def __init__(self, store: AttemptStore, attempt: Attempt) -> None:
        self._store = store
        self._attempt = attempt
        self._pending: deque[Progress] = deque()
        self._batch: list[Progress] = []
        self._batches_stored = 0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._publish, daemon=True)
        self._cancelled = False

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()
        retry_on_outage(self._flush)

    def on_iteration(self, record: Iteration) -> None:
        """Queue an iteration."""
        self._pending.append(continued(record, self._attempt.record))

    def on_point(self, index: int, point: SweepPoint) -> None:
        """Queue a finished point of a sweep."""
        self._pending.append(PointEvent(index=index, **dict(point)))

    def cancelled(self) -> bool:
        """Whether the job was cancelled, deleted or given to another worker."""
        return self._cancelled

    def _publish(self) -> None:
        while not self._closing.wait(FLUSH_SECONDS):
            # Nothing is dropped on an error: the next round sends the same batch again.
            with suppress(StoreUnavailable, MemoryError):
                self._flush()
                self._cancelled = self._store.standing(self._attempt) != "current"

    def _flush(self) -> None:
        # Only what is here now, so that a fast solver cannot keep this thread from seeing a cancel.
        left = len(self._batch) + len(self._pending)
        while left > 0:
            if not self._batch:
                self._batch = [self._pending.popleft() for _ in range(min(left, BATCH_SIZE))]
            self._store.append(self._attempt, self._batches_stored + 1, self._batch)
            self._batches_stored += 1
            left -= len(self._batch)
            self._batch = []
