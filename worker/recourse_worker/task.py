"""What a ticket runs, in the worker's solving process: load the request, solve, store the outcome."""

import logging
from contextvars import ContextVar
from dataclasses import dataclass

from recourse.core.clock import Hooks
from recourse.core.errors import NotApplicable
from recourse.tasks.dispatch import run_task
from recourse_schemas.results import Result
from recourse_store.attempts import Attempt, AttemptStore
from recourse_store.records import unpack_request
from recourse_store.sweeps import SweepStore
from recourse_worker.process import memory_limit
from recourse_worker.publisher import Publisher
from recourse_worker.retry import retry_on_outage
from recourse_worker.settings import WorkerSettings
from recourse_worker.sweeps import Helpers
from recourse_worker.watchdog import Pulse

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Assignment:
    """A claimed job, and what is needed to run it."""

    attempt: Attempt
    store: AttemptStore
    sweeps: SweepStore
    settings: WorkerSettings
    pulse: Pulse


# The worker sets this before it forks. A ticket's own arguments would have to pass through Redis.
ASSIGNMENT: ContextVar[Assignment] = ContextVar("assignment")


def run_job() -> None:
    """Run the assigned job to a final state."""
    assignment = ASSIGNMENT.get()
    attempt, store = assignment.attempt, assignment.store
    log.info("Job started", extra=attempt.labels)
    packed = retry_on_outage(lambda: store.packed_request(attempt.record.id))
    if packed is None:
        return
    with Publisher(store, attempt) as publisher:
        outcome = _solve(assignment, packed, publisher)
    if isinstance(outcome, str):
        if retry_on_outage(lambda: store.fail(attempt, outcome)):
            log.info("Job failed", extra=attempt.labels | {"error": outcome})
    elif retry_on_outage(lambda: store.finish(attempt, outcome)):
        log.info("Job finished", extra=attempt.labels | {"outcome": outcome.status})


def _solve(assignment: Assignment, packed: bytes, publisher: Publisher) -> Result | str:
    """The result, or the reason why there is none."""
    job, settings = assignment.attempt.record, assignment.settings
    hooks = Hooks(publisher.on_iteration, publisher.on_point, publisher.cancelled, settings.threads)
    try:
        with Helpers(assignment.sweeps, assignment.attempt) as helpers, memory_limit(settings.max_memory_mb):
            request = unpack_request(job.task, packed)
            with assignment.pulse.solving():
                return run_task(request, hooks, helpers)
    except NotApplicable as error:
        return str(error)
    except MemoryError:
        return (
            f"The job ran out of memory; one job may use {settings.max_memory_mb} MB. "
            "Make the model smaller, or raise RECOURSE_MAX_MEMORY_MB."
        )
    except Exception as error:
        log.exception("The solver raised an error", extra={"job_id": job.id})
        return f"Internal error in the solver ({type(error).__name__}: {error})."
