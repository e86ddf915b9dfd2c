"""A worker process's life."""

import logging
import signal
import threading
import time
from contextlib import suppress

from recourse_store.preflight import check_server
from recourse_worker.retry import OUTAGE, RETRY_SECONDS, retry_on_outage
from recourse_worker.rq_worker import JobWorker
from recourse_worker.settings import WorkerSettings

log = logging.getLogger(__name__)


def work(settings: WorkerSettings) -> None:
    """Take jobs until SIGTERM or Ctrl-C, through any number of outages of Redis. May raise `StoreUnfit`."""
    stopping = threading.Event()
    for signum in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signum, lambda *_: stopping.set())
    with suppress(*OUTAGE):
        for risk in retry_on_outage(lambda: check_server(settings), stopping.is_set):
            log.warning(risk)
    log.info("Worker started", extra={"threads": settings.threads})
    # RQ leaves its loop on any error that reaches it.
    while not stopping.is_set():
        with suppress(*OUTAGE):
            retry_on_outage(
                lambda: JobWorker(settings, stopping).work(logging_level="ERROR"), stopping.is_set
            )
        if not stopping.is_set():
            time.sleep(RETRY_SECONDS)
    log.info("Worker stopped")
