"""Routes that list, read, cancel, share and delete jobs."""

import logging
import math
import time
from datetime import UTC, datetime
from typing import Annotated
from urllib.parse import urlencode

from anyio import to_thread
from fastapi import APIRouter, Query, Response

from recourse_schemas.jobs import Job, JobLinks, JobPage, JobStatus, JobToken
from recourse_schemas.requests import Task
from recourse_service import tokens
from recourse_service.access import OwnedJob, Owner, ReadableJob, no_such_job
from recourse_service.context import Shared
from recourse_service.gunzip import gunzip
from recourse_service.openapi import REQUEST_CONTENT
from recourse_service.problems import documented
from recourse_service.replies import job_reply, spooled_reply, stored, wait_for_end
from recourse_service.routes.parameters import MAX_COUNT, Wait
from recourse_service.spool import Spool

router = APIRouter(tags=["jobs"], responses=documented(404))
log = logging.getLogger(__name__)


@router.get("/v1/jobs")
async def list_jobs(
    owner: Owner,
    context: Shared,
    status: Annotated[JobStatus | None, Query(description="Only the jobs with this status.")] = None,
    name: Annotated[str | None, Query(description="Only the jobs with exactly this name.")] = None,
    task: Annotated[Task | None, Query(description="Only the jobs of this task.")] = None,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most jobs on a page.")] = 50,
    cursor: Annotated[int | None, Query(ge=0, le=MAX_COUNT, description="As found in `next`.")] = None,
) -> JobPage:
    """The caller's jobs, newest first. Each has a `summary` in place of its `result`."""
    if name is None and task is None:
        records, following = await context.store.page(owner, status, cursor, limit)
    else:
        records, following = await context.store.search.page(owner, name, task, status, cursor, limit)
    given = {"limit": limit, "cursor": following, "status": status, "name": name, "task": task}
    query = {key: value for key, value in given.items() if value is not None}
    return JobPage(
        jobs=[record.as_job() for record in records],
        next=f"/v1/jobs?{urlencode(query)}" if following else None,
    )


@router.get("/v1/jobs/{id}", response_model=Job)
async def get_job(job: ReadableJob, context: Shared, wait: Wait = 0) -> Response:
    """The job, with its result once it has ended."""
    return await job_reply(context, await wait_for_end(context, job, wait))


@router.post("/v1/jobs/{id}/cancel", response_model=Job)
async def cancel_job(job: OwnedJob, context: Shared, wait: Wait = 2) -> Response:
    """Stop the job, keeping the best plan so far. A job that has ended stays as it is."""
    latest = await context.store.cancel(job.id)
    if latest is None:
        raise no_such_job()
    return await job_reply(context, await wait_for_end(context, latest, wait))


@router.delete("/v1/jobs/{id}", status_code=204)
async def delete_job(job: OwnedJob, context: Shared) -> None:
    """Remove the job with its request, events and result. A running job is stopped."""
    await context.store.delete(job.id)
    log.info("Job deleted", extra={"job_id": job.id})


@router.post("/v1/jobs/{id}/token")
async def create_token(
    job: OwnedJob,
    context: Shared,
    seconds: Annotated[int | None, Query(ge=1, le=365 * 86_400, description="How long it holds.")] = None,
) -> JobToken:
    """A token with which a browser can read this job, and do nothing else."""
    expires_at = math.ceil(time.time()) + (seconds or context.settings.token_seconds)
    token = tokens.issue(job, expires_at)
    return JobToken(
        token=token,
        expires_at=datetime.fromtimestamp(expires_at, UTC),
        links=JobLinks.of(job.id, f"?token={token}"),
    )


@router.get("/v1/jobs/{id}/request", response_class=Response, responses={200: {"content": REQUEST_CONTENT}})
async def get_request(job: ReadableJob, context: Shared) -> Response:
    """The request as it was accepted."""

    async def unpack() -> Spool:
        return await to_thread.run_sync(gunzip, await stored(context, job, "request"))

    return spooled_reply([await context.shelf.get((job.id, "request text"), unpack)])
