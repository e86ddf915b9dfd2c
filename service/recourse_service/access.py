"""Who is asking, and which jobs they may see. Routes take the annotated types at the end."""

import hashlib
import hmac
import re
from collections.abc import Mapping
from typing import Annotated
from urllib.parse import unquote

from fastapi import Depends, Path, Query, Request
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException

from recourse_service import tokens
from recourse_service.context import Context, Shared
from recourse_service.settings import ServiceSettings
from recourse_store.grants import Grant
from recourse_store.records import NAME_LENGTH, Record

ANONYMOUS = "anonymous"
JobId = Annotated[str, Path(description="The job's id.")]
Token = Annotated[str | None, Query(description="A read-only token, in place of the key.")]

# Only for the OpenAPI document; `identify` reads the header.
_bearer = HTTPBearer(auto_error=False, scheme_name="key", description="Needed if RECOURSE_API_KEYS is set.")


def _unauthorised(detail: str) -> HTTPException:
    return HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})


def no_such_job() -> HTTPException:
    """The same reply for a job that is gone, never was, or is another key's."""
    return HTTPException(404, "There is no such job. It may have been deleted, or have expired.")


def identify(settings: ServiceSettings, headers: Mapping[str, str]) -> str:
    """The owner that the request's key stands for: a digest, so that the store holds no key."""
    if not settings.api_keys:
        return ANONYMOUS
    scheme, _, offered = headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        raise _unauthorised("This service needs an API key. Send the header 'Authorization: Bearer KEY'.")
    key = offered.strip().encode()
    if not any(hmac.compare_digest(key, known.get_secret_value().encode()) for known in settings.api_keys):
        raise _unauthorised("The API key is not one of this service's.")
    return _owner_of(key)


def _owner_of(key: bytes) -> str:
    return hashlib.sha256(b"recourse owner " + key).hexdigest()[:32]


async def require_key(request: Request, context: Shared, _: Annotated[object, Depends(_bearer)]) -> str:
    """The caller's owner name, or 401."""
    return identify(context.settings, request.headers)


async def _find(context: Context, job_id: str) -> Record | None:
    # The id becomes part of a Redis key, so nothing else may pass for one.
    return await context.store.record(job_id) if re.fullmatch(r"[0-9a-f]{32}", job_id) else None


async def owned_job(id: JobId, owner: Annotated[str, Depends(require_key)], context: Shared) -> Record:
    """The job in the path, for the key that submitted it."""
    job = await _find(context, id)
    if job is None or job.owner != owner:
        raise no_such_job()
    return job


async def _grant(context: Context, token: str) -> Grant | None:
    """What a series token opens. It ends with the key that asked for it."""
    grant = await context.store.grants.find(token)
    owners = [_owner_of(key.get_secret_value().encode()) for key in context.settings.api_keys]
    return grant if grant and grant.owner in (owners or [ANONYMOUS]) else None


async def readable_job(
    id: JobId, request: Request, context: Shared, _: Annotated[object, Depends(_bearer)], token: Token = None
) -> Record:
    """The job in the path, for the key that submitted it, or for a token of that job or of its series."""
    if token is None:
        return await owned_job(id, identify(context.settings, request.headers), context)
    job = await _find(context, id)
    if job and tokens.expiry(job, token):
        return job
    grant = await _grant(context, token)
    if job and grant and (job.owner, job.name, job.status) == (grant.owner, grant.name, "succeeded"):
        return job
    raise _unauthorised("The token has expired, or is not for this job. Ask for a new one.")


async def series_name(
    name: Annotated[str, Path(description="The `name` of its jobs, percent-encoded.")],
) -> str:
    """The name in the path, as a job's record holds it. `Segments` has left it encoded."""
    return unquote(name)[:NAME_LENGTH]


SeriesName = Annotated[str, Depends(series_name)]


async def newest_job(
    name: SeriesName,
    request: Request,
    context: Shared,
    _: Annotated[object, Depends(_bearer)],
    token: Token = None,
) -> Record:
    """The newest succeeded job of the series in the path, for its key or for a token of it."""
    if token is None:
        owner = identify(context.settings, request.headers)
    elif (grant := await _grant(context, token)) and grant.name == name:
        owner = grant.owner
    else:
        raise _unauthorised(
            "The token is revoked, has expired, or is not for this series. Ask for a new one."
        )
    if (job := await context.store.search.newest(owner, name)) is None:
        raise HTTPException(404, "No job of this name has succeeded yet, or all that did have been deleted.")
    return job


Owner = Annotated[str, Depends(require_key)]
OwnedJob = Annotated[Record, Depends(owned_job)]
ReadableJob = Annotated[Record, Depends(readable_job)]
NewestJob = Annotated[Record, Depends(newest_job)]
