"""The RQ queue. Its entries, called tickets, only point at jobs: our own records hold the truth."""

from redis import Redis
from rq import Queue
from rq.job import JobStatus
from rq.serializers import JSONSerializer
from rq.utils import now

QUEUE_NAME = "recourse"
# Stored tickets hold this string, so it never changes. The worker maps it to a function.
TASK = "worker.task.run_job"


def open_queue(client: Redis) -> Queue:
    """The queue, with JSON in place of RQ's default, pickle."""
    return Queue(QUEUE_NAME, connection=client, serializer=JSONSerializer)


# Only names keys and builds tickets; this client never connects.
OFFLINE_QUEUE = open_queue(Redis())


def ticket_fields(task: str = TASK) -> list[str]:
    """A new RQ job as the flat list of its hash, so that a script can enqueue it within a state change."""
    ticket = OFFLINE_QUEUE.create_job(task, timeout=-1, result_ttl=0, failure_ttl=60)
    ticket.enqueued_at = now()
    # RQ also reads `data` uncompressed, which lets it travel as JSON text.
    fields = ticket.to_dict() | {"data": ticket.data.decode(), "status": JobStatus.QUEUED.value}
    return [str(part) for pair in fields.items() if pair[1] != "" for part in pair]


def job_id_of(ticket_id: str) -> str:
    """The job that a ticket points at."""
    return ticket_id.partition("-")[0]
