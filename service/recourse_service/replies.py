"""A job and its parts as replies, now or once it has ended. A slow reader holds only a chunk of them."""

import json
import time
from collections.abc import AsyncGenerator, AsyncIterator, Mapping, Sequence
from contextlib import aclosing
from typing import Literal

from fastapi import Response
from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from recourse_service.access import no_such_job
from recourse_service.context import Context
from recourse_service.spool import CHUNK_BYTES, Spool
from recourse_store.events import after_iteration
from recourse_store.records import Record

JSON = "application/json"


class Streamed(StreamingResponse):
    """Lets go of its source when the client leaves. A cycle would keep that until the collector next runs."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        assert isinstance(self.body_iterator, AsyncGenerator)
        async with aclosing(self.body_iterator):
            await super().__call__(scope, receive, send)


async def pieces(spools: Sequence[Spool]) -> AsyncIterator[bytes]:
    """The spools' content, chunk by chunk."""
    for spool in spools:
        for chunk in spool.chunks():
            yield chunk


def spooled_reply(
    spools: Sequence[Spool],
    media_type: str = JSON,
    headers: Mapping[str, str] | None = None,
    status: int = 200,
) -> Response:
    """A reply of the spools, one after another. Whatever could fail has been done before its first byte."""
    if (size := sum(spool.size for spool in spools)) <= CHUNK_BYTES:
        return Response(b"".join(spool.read() for spool in spools), status, headers, media_type)
    return Streamed(pieces(spools), status, {**(headers or {}), "Content-Length": str(size)}, media_type)


async def stored(context: Context, job: Record, part: Literal["request", "result"]) -> Spool:
    """The packed request or the result."""

    async def read() -> Spool:
        spool = Spool()
        if not await context.store.copy(job.id, part, spool.write):
            raise no_such_job()
        return spool

    return await context.shelf.get((job.id, part), read)


async def job_json(context: Context, job: Record) -> list[Spool]:
    """The job with its result. That can be many megabytes, so it is spliced in and never parsed."""
    result = await stored(context, job, "result") if job.summary else Spool(b"null")
    head = job.as_job().model_dump_json(exclude={"result"}).encode()
    return [Spool(head[:-1] + b',"result":'), result, Spool(b"}")]


async def job_reply(
    context: Context, job: Record, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    """The job as a JSON reply."""
    return spooled_reply(await job_json(context, job), JSON, headers, status)


def moment_of(job: Record) -> tuple[str, str, str]:
    """What changes whenever a job gains an iteration or a result."""
    return job.id, job.status, repr(job.progress)


async def iterations_json(context: Context, job: Record, after: int = -1) -> Spool:
    """The JSON list of the iterations so far that have a number above `after`."""

    async def read() -> Spool:
        spool, position, more, comma = Spool(b"["), after_iteration(after), True, ""
        while more:
            if (page := await context.store.events(job.id, position)) is None:
                raise no_such_job()
            for event in page.events:
                if event.name == "iteration" and (after < 0 or json.loads(event.data)["iteration"] > after):
                    spool.write(f"{comma}{event.data}".encode())
                    comma = ","
            position, more = page.end or position, page.more
        spool.write(b"]")
        return spool

    return await context.shelf.get((moment_of(job), "iterations", after), read)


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
