"""Routes that follow a job: its iterations, and its server-sent events."""

import math
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Header, Query, Response
from fastapi.sse import KEEPALIVE_COMMENT
from starlette.exceptions import HTTPException

from recourse_schemas.jobs import IterationList
from recourse_service import tokens
from recourse_service.access import ReadableJob, Token
from recourse_service.context import Context, Shared
from recourse_service.openapi import EVENTS_CONTENT
from recourse_service.problems import documented
from recourse_service.replies import Streamed, iterations_json, job_json, pieces, spooled_reply
from recourse_service.routes.parameters import MAX_COUNT
from recourse_service.spool import Spool
from recourse_store.errors import StoreUnavailable
from recourse_store.events import START

DONE_ID = "done"
KEEPALIVE_SECONDS = 10.0

router = APIRouter(tags=["progress"], responses=documented(404))

LastEventId = Annotated[
    str,
    Header(pattern=rf"^([0-9]{{1,15}}(-[0-9]{{1,15}})?|{DONE_ID})?$", description="Resume after this event."),
]


@router.get("/v1/jobs/{id}/iterations", response_model=IterationList)
async def get_iterations(
    job: ReadableJob,
    context: Shared,
    after: Annotated[int, Query(ge=-1, le=MAX_COUNT, description="Only those with a higher number.")] = -1,
) -> Response:
    """The iterations so far."""
    found = await iterations_json(context, job, after)
    return spooled_reply([Spool(b'{"iterations":'), found, Spool(b"}")])


@router.get(
    "/v1/jobs/{id}/events",
    response_class=Response,
    responses={
        200: {
            "description": "The events, each with an `id`, a name and JSON as its `data`.",
            "content": EVENTS_CONTENT,
        },
        204: {"description": "`Last-Event-ID` is that of `done`. This stops a browser from reconnecting."},
    },
)
async def get_events(
    job: ReadableJob, context: Shared, last_event_id: LastEventId = "", token: Token = None
) -> Response:
    """Server-sent events: `status`, `iteration`, a sweep's `point`, and last `done`, which holds the job."""
    if last_event_id == DONE_ID and job.ended:
        return Response(status_code=204)
    position = START if last_event_id in ("", DONE_ID) else last_event_id
    # A series token has no time in it, but opens only jobs that have ended.
    until = math.inf if token is None or job.ended else tokens.expiry(job, token) or 0
    return Streamed(
        _stream(context, job.id, position, until), 200, {"X-Accel-Buffering": "no"}, "text/event-stream"
    )


async def _stream(context: Context, job_id: str, position: str, until: float) -> AsyncIterator[bytes]:
    """Ends without `done` if the job is deleted, the token expires or this process stops."""
    sent_at = time.monotonic()
    with context.changes.watch(job_id) as watch, suppress(HTTPException):
        while not context.changes.closing and time.time() < until:
            # The stream stays open through an outage, and goes on from the same place.
            with suppress(StoreUnavailable):
                page = await watch.events(position)
                if page is None:
                    return
                if page.end:
                    for chunk in page.text.chunks():
                        yield chunk
                    position, sent_at = page.end, time.monotonic()
                if page.last:
                    if job := await context.store.record(job_id):
                        async for chunk in pieces(_done_event(await job_json(context, job))):
                            yield chunk
                    return
                if page.more:
                    continue
            if time.monotonic() - sent_at >= KEEPALIVE_SECONDS:
                yield KEEPALIVE_COMMENT
                sent_at = time.monotonic()
            await watch.changed(KEEPALIVE_SECONDS)


def _done_event(job: list[Spool]) -> list[Spool]:
    """The job's JSON holds no line break, so it is one `data` line as it stands."""
    return [Spool(b"event: done\ndata: "), *job, Spool(f"\nid: {DONE_ID}\n\n".encode())]
