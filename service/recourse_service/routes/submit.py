"""Routes that take a request: submit and validate."""

import logging
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Header, Request, Response
from starlette.exceptions import HTTPException

from recourse_schemas.errors import refusal
from recourse_schemas.jobs import Job, JobLinks
from recourse_schemas.summary.report import ValidationReport
from recourse_service import payloads
from recourse_service.access import Owner
from recourse_service.context import Shared
from recourse_service.departure import while_connected
from recourse_service.openapi import REQUEST_BODY
from recourse_service.problems import RETRY_AFTER, documented
from recourse_service.replies import job_reply, wait_for_end
from recourse_service.routes.parameters import Wait
from recourse_service.upload import Upload
from recourse_store.errors import KeyReused, QueueFull, StoreUnavailable

router = APIRouter(tags=["jobs"], responses=documented(400, 408, 413, 415))
log = logging.getLogger(__name__)

_LOCATION = {"Location": {"description": "The path of the job.", "schema": {"type": "string"}}}

IdempotencyKey = Annotated[
    str | None,
    Header(min_length=1, max_length=255, description="The same key and request again give the same job."),
]


@router.post(
    "/v1/jobs",
    status_code=202,
    response_model=Job,
    response_description="The job is stored and queued.",
    responses={
        200: {"model": Job, "description": "The job ended within `wait` seconds.", "headers": _LOCATION},
        202: {"headers": _LOCATION},
        **documented(429),
    },
    openapi_extra=REQUEST_BODY,
)
async def submit_job(
    request: Request, owner: Owner, context: Shared, wait: Wait = 0, idempotency_key: IdempotencyKey = None
) -> Response:
    """Validate a request and put it in the queue."""
    try:
        job = await context.intake.submit(request, owner, idempotency_key)
    except KeyReused:
        raise refusal("", "This Idempotency-Key was used with another request. Use a new key.") from None
    except QueueFull:
        detail = (
            f"The limit of {context.settings.max_queued_jobs} queued jobs for one key is reached. "
            "Wait for some to start, cancel some, or raise RECOURSE_MAX_QUEUED_JOBS."
        )
        raise HTTPException(429, detail, RETRY_AFTER) from None
    log.info("Job accepted", extra={"job_id": job.id, "task": job.task})
    location = {"Location": JobLinks.of(job.id).self}
    # The job is stored, so an outage from here on must not look like a refusal.
    with suppress(StoreUnavailable):
        latest = await wait_for_end(context, job, wait)
        return await job_reply(context, latest, 200 if wait and latest.ended else 202, location)
    return await job_reply(context, job, 202, location)


@router.post("/v1/validate", openapi_extra=REQUEST_BODY)
async def validate_request(request: Request, owner: Owner, context: Shared) -> ValidationReport:
    """Check a request without solving it: sizes, coefficient ranges and warnings."""
    body, settings = await Upload.of(request).read(), context.settings
    rules = settings.limits, settings.webhook_hosts
    work = context.offload.run(
        owner, body.size, payloads.validate, body, *rules, allowance=settings.allowance
    )
    return await while_connected(request, work)
