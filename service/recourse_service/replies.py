"""A job as a reply, now or once it has ended."""

import json
import time
from collections.abc import Mapping

from fastapi import Response

from recourse_service.access import no_such_job
from recourse_service.context import Context
from recourse_store.events import after_iteration
from recourse_store.records import Record


async def job_json(context: Context, job: Record) -> bytes:
    """The job with its result. That can be many megabytes, so it is spliced in and never parsed."""
    result = await context.store.result(job.id) if job.summary else b"null"
    if result is None:
        raise no_such_job()
    head = job.as_job().model_dump_json(exclude={"result"}).encode()
    return b"".join((head[:-1], b',"result":', result, b"}"))


async def job_reply(
    context: Context, job: Record, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    """The job as a JSON reply."""
    return Response(await job_json(context, job), status, headers, "application/json")


async def iterations_json(context: Context, job: Record, after: int = -1) -> str:
    """The JSON list of the iterations so far that have a number above `after`."""
    position, more = after_iteration(after), True
    found: list[str] = []
    while more:
        page = await context.store.events(job.id, position)
        if page is None:
            raise no_such_job()
        records = (event.data for event in page.events if event.name == "iteration")
        found += (data for data in records if after < 0 or json.loads(data)["iteration"] > after)
        position, more = page.end or position, page.more
    return f"[{','.join(found)}]"


async def wait_for_end(context: Context, job: Record, seconds: float) -> Record:
    """The job when it has ended, or as it is after `seconds`."""
    if job.ended or not seconds:
        return job
    deadline = time.monotonic() + seconds
    with context.changes.watch(job.id) as watch:
        while latest := await context.store.record(job.id):
            left = deadline - time.monotonic()
            if latest.ended or left <= 0 or context.changes.closing:
                return latest
            await watch.changed(left)
    raise no_such_job()
