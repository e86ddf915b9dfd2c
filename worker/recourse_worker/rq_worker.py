"""The RQ worker. It claims a job, has a child process solve it, and holds the job's lease meanwhile."""

import json
import logging
import os
import secrets
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from resource import struct_rusage
from types import FrameType

from redis.client import Pipeline
from rq import Queue, Worker
from rq.exceptions import DequeueTimeout, NoSuchJobError
from rq.executions import Execution
from rq.job import Job
from rq.serializers import JSONSerializer

from recourse_store.attempts import Attempt, AttemptStore
from recourse_store.connection import connect
from recourse_store.presence import Presence
from recourse_store.queue import TASK, open_queue
from recourse_store.records import Record
from recourse_store.sweeps import HELP_TASK, Post, SweepStore, is_invitation
from recourse_worker.container import kills_for_memory
from recourse_worker.horse import Horse
from recourse_worker.process import describe_exit, die_with_parent
from recourse_worker.retry import OUTAGE, retry_on_outage
from recourse_worker.settings import WorkerSettings
from recourse_worker.sweeps import HELP, Help, run_help
from recourse_worker.task import ASSIGNMENT, Assignment, run_job
from recourse_worker.watchdog import Pulse, Verdict, Watchdog

TICK_SECONDS = 1
# Our own records decide whether a worker is alive.
RQ_WORKER_TTL = 16

log = logging.getLogger(__name__)


class Ticket(Job):
    """An RQ job whose function is looked up in a table. RQ would import whatever the stored name says."""

    @property
    def func(self) -> Callable[[], None]:
        """The function that the ticket names."""
        return {TASK: run_job, HELP_TASK: run_help}[self.func_name or ""]


class JobWorker(Worker):
    """The parent stays single-threaded and never solves, so it is safe to fork and free to renew leases."""

    _watchdog: Watchdog
    _verdict: Verdict | None
    _exit_code: int
    _kills_before: int

    def __init__(self, settings: WorkerSettings, stopping: threading.Event) -> None:
        client = connect(settings, blocking_seconds=TICK_SECONDS)
        super().__init__(
            [open_queue(client)],
            connection=client,
            serializer=JSONSerializer,
            worker_ttl=RQ_WORKER_TTL,
            job_monitoring_interval=TICK_SECONDS,
            maintenance_interval=60,
        )
        self._settings = settings
        self._stopping = stopping
        self._pulse = Pulse()
        self._store, self._sweeps = AttemptStore(client), SweepStore(client)
        self._horse_store = AttemptStore(client, self._pulse.beat)
        self._presence = Presence(client, self.name)
        self._post: Post | None = None
        self._horse: Horse | None = None
        self._reported_at = float("-inf")
        self._parent = os.getpid()

    @property
    def connection_timeout(self) -> int:
        """RQ would raise the socket's timeout to this. Its own 11 s are too long to notice a failover."""
        return 0

    def register_birth(self) -> None:
        """A full store refuses this. The worker counts as alive all the same, and waits for room."""
        register = super().register_birth

        def report_and_register() -> None:
            self._report_in()
            self.connection.delete(self.key)  # RQ would take an earlier try's entry for a namesake.
            register()  # type: ignore[no-untyped-call]

        retry_on_outage(report_and_register, self._stopping.is_set)

    def check_for_suspension(self, burst: bool) -> None:
        """RQ would end the worker on an error of Redis here."""
        with suppress(*OUTAGE):
            super().check_for_suspension(burst)

    def run_maintenance_tasks(self) -> None:
        """RQ would end the worker on an error of Redis here."""
        with suppress(*OUTAGE):
            super().run_maintenance_tasks()  # type: ignore[no-untyped-call]

    def subscribe(self) -> None:
        """Start no thread for RQ's commands: a cancel comes through the job's record."""

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """On SIGTERM or Ctrl-C, end the solving process, so that its job is handed back."""
        self._stopping.set()
        self.kill_horse()

    def kill_horse(self, sig: signal.Signals = signal.SIGKILL) -> None:
        """Signal the solving process alone. RQ signals its group, which just after the fork is our own."""
        if self.horse_pid:
            with suppress(ProcessLookupError):
                os.kill(self.horse_pid, sig)

    def heartbeat(self, timeout: int | None = None, pipeline: Pipeline | None = None) -> None:
        """RQ's heartbeat in one round trip, as each write waits for the disk."""
        batch = self.connection.pipeline() if pipeline is None else pipeline
        super().heartbeat(timeout, batch)
        if pipeline is None:
            with suppress(*OUTAGE):
                batch.execute()

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Job, Queue] | None:
        """Wait for a ticket. RQ's own loop backs off for up to a minute after an outage."""
        while not self._stopping.is_set():
            with suppress(DequeueTimeout):
                if found := retry_on_outage(self._poll, self._stopping.is_set):
                    return found
        return None

    def _poll(self) -> tuple[Job, Queue] | None:
        self._report_in()
        return Queue.dequeue_any(
            self.queues, TICK_SECONDS, self.connection, Ticket, serializer=JSONSerializer
        )

    def _report_in(self) -> None:
        if time.monotonic() - self._reported_at >= TICK_SECONDS / 2:
            self._presence.keep()
            for job_id in self._store.report_in(self.name):
                log.warning("Job taken back from a dead worker", extra={"job_id": job_id})
            self._reported_at = time.monotonic()
            self.heartbeat()

    def execute_job(self, job: Job, queue: Queue) -> None:
        """Run one attempt. However that goes, the job is then either ended or back in the queue."""
        if is_invitation(job.id):
            self._help(job, queue)
            return
        token = secrets.token_hex(16)
        attempt = retry_on_outage(lambda: self._store.claim(job.id, token, self.name), self._stopping.is_set)
        if attempt is None:
            return
        self._assign(attempt)
        self._watchdog = Watchdog(self._pulse, attempt.record.time_limit, self._settings.stop_grace_seconds)
        self._verdict, self._exit_code, self._kills_before = None, 0, kills_for_memory()
        try:
            ticket = attempt.record.ticket
            super().execute_job(job if job.id == ticket else self._fetch(ticket), queue)
        except (*OUTAGE, NoSuchJobError):  # In RQ's bookkeeping, before or after the solve.
            self._dismiss_horse()
        except BaseException:
            self._dismiss_horse()
            raise
        finally:
            if self._verdict:
                self._dismiss_horse()
            retry_on_outage(lambda: self._settle(attempt), self._stopping.is_set)

    def _assign(self, attempt: Attempt) -> None:
        ASSIGNMENT.set(Assignment(attempt, self._horse_store, self._sweeps, self._settings, self._pulse))

    def _fetch(self, ticket: str) -> Job:
        return Ticket.fetch(ticket, self.connection, JSONSerializer)

    def _help(self, job: Job, queue: Queue) -> None:
        """Compute points of another worker's sweep. The job stays with that worker."""
        post = self._post = retry_on_outage(lambda: self._sweeps.join(job.id), self._stopping.is_set)
        if post is None:
            return
        HELP.set(Help(post, self._sweeps, self._store, self._settings))
        try:
            super().execute_job(job, queue)
        finally:
            self._post = None
            with suppress(*OUTAGE):
                self._sweeps.leave(post)

    def maintain_heartbeats(self, job: Job, execution: Execution) -> None:
        """Once a second while a job runs: renew its lease, and kill it if it has to go."""
        if self._post is not None:
            with suppress(*OUTAGE):
                self._report_in()
                super().maintain_heartbeats(job, execution)
                if self._stopping.is_set() or not self._sweeps.wanted(self._post):
                    self.kill_horse()
            return
        attempt = ASSIGNMENT.get().attempt
        try:
            self._store.renew(attempt)
            self._verdict = self._verdict or self._watchdog.verdict(self._store.standing(attempt))
            self._report_in()
            super().maintain_heartbeats(job, execution)
        except OUTAGE:
            self._watchdog.excuse()
        if self._verdict or self._stopping.is_set():
            self.kill_horse()

    def fork_work_horse(self, job: Job, queue: Queue) -> None:
        """Give the job to the waiting process, or to a new one. Help with a sweep always gets a new one."""
        execution, is_help = self.execution, self._post is not None
        assert execution is not None
        if is_help or not self._horse or not self._horse.order(_order(job, execution)):
            self._dismiss_horse()
            self._horse = Horse(
                lambda: self._start_horse(job, queue, execution), None if is_help else self._obey
            )
        self._horse_pid = self._horse.pid

    def _start_horse(self, job: Job, queue: Queue, execution: Execution) -> None:
        self.setup_work_horse_signals()
        self._is_horse = True
        self.perform_job(job, queue, execution)

    def _obey(self, order: bytes) -> None:
        """In the solving process: run a further job."""
        ticket, execution, record, token = json.loads(order)
        self._assign(Attempt(Record.model_validate(record), token))
        job = retry_on_outage(lambda: self._fetch(ticket))
        self.perform_job(job, self.queues[0], Execution(execution, ticket, self.connection, self.name))

    def _dismiss_horse(self) -> None:
        if self._horse:
            self._horse.dismiss()
            self._horse = None

    def wait_for_horse(self) -> tuple[int | None, int | None, struct_rusage | None]:
        """Wait for the job to end, and note how."""
        assert self._horse is not None
        status = self._horse.wait()
        self._exit_code = os.waitstatus_to_exitcode(status)
        return self._horse.pid, status, None

    def _settle(self, attempt: Attempt) -> None:
        """Deal with a job that its solving process did not end. One that it did end is left alone."""
        if self._verdict == "overran":
            error = f"The solver did not stop at the time limit of {attempt.record.time_limit:g} s."
            if self._store.fail(attempt, error):
                log.warning("Job failed", extra=attempt.labels | {"error": error})
            return
        crash = self._crash()
        if status := self._store.release(attempt, crash):
            log.warning("Job handed back", extra=attempt.labels | {"status": status, "crash": crash})

    def _crash(self) -> str | None:
        """How the solving process died, unless it ended in order."""
        if self._verdict == "silent":
            return "the solving process hung while it loaded the request or stored the result"
        if not self._exit_code or self._verdict or self._stopping.is_set():
            return None
        if self._exit_code == -signal.SIGKILL and kills_for_memory() > self._kills_before:
            return "the worker's container or machine ran out of memory, and the kernel killed the solve"
        crash = f"the solving process {describe_exit(self._exit_code)}"
        # Native code that is refused memory aborts or exits.
        hint = f", perhaps for lack of memory (RECOURSE_MAX_MEMORY_MB is {self._settings.max_memory_mb})"
        return crash if self._exit_code == -signal.SIGTERM else crash + hint

    def setup_work_horse_signals(self) -> None:
        """In the solving process: never outlive the worker."""
        super().setup_work_horse_signals()  # type: ignore[no-untyped-call]
        die_with_parent(self._parent, signal.SIGKILL)

    def prepare_job_execution(self, job: Job, remove_from_intermediate_queue: bool = False) -> None:
        """In the solving process: RQ's bookkeeping, whose failure in an outage must not cost an attempt."""
        with suppress(*OUTAGE):
            super().prepare_job_execution(job, remove_from_intermediate_queue)

    def perform_job(self, job: Job, queue: Queue, execution: Execution) -> bool:
        """In the solving process: make an error that escapes the task count as a crash."""
        if not super().perform_job(job, queue, execution):
            os._exit(1)
        return True

    def teardown(self) -> None:
        """Sign off."""
        self._dismiss_horse()
        self._presence.close()
        self._store.leave(self.name)
        super().teardown()  # type: ignore[no-untyped-call]


def _order(job: Job, execution: Execution) -> bytes:
    attempt = ASSIGNMENT.get().attempt
    return json.dumps(
        [job.id, execution.id, attempt.record.model_dump(mode="json", round_trip=True), attempt.token]
    ).encode()
