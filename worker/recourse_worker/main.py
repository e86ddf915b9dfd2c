"""A worker process's life."""

import gc
import logging
import signal
import threading
import time
from contextlib import suppress

from recourse_store.connection import configuration_faults, connect
from recourse_worker.retry import OUTAGE, RETRY_SECONDS, retry_on_outage
from recourse_worker.rq_worker import JobWorker
from recourse_worker.settings import WorkerSettings

log = logging.getLogger(__name__)


def work(settings: WorkerSettings) -> None:
    """Take jobs until SIGTERM or Ctrl-C, through any number of outages of Redis."""
    stopping = threading.Event()
    for signum in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signum, lambda *_: stopping.set())
    # A collection in a forked process would touch, and so copy, every page of the preloaded solver.
    gc.freeze()
    with suppress(*OUTAGE), connect(settings) as client:
        retry_on_outage(client.ping, stopping.is_set)
        for fault in configuration_faults(client):
            log.warning(fault)
    log.info("Worker started", extra={"threads": settings.threads})
    # RQ leaves its loop on most errors of Redis, so each outage ends one JobWorker.
    while not stopping.is_set():
        with suppress(*OUTAGE):
            retry_on_outage(
                lambda: JobWorker(settings, stopping).work(logging_level="ERROR"), stopping.is_set
            )
        time.sleep(RETRY_SECONDS)
    log.info("Worker stopped")
