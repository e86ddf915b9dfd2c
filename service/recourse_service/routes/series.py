"""Routes of a series: the newest succeeded job of one name, at an address that stays the same."""

from typing import Annotated

from fastapi import APIRouter, Header, Path, Query, Request, Response
from starlette.exceptions import HTTPException

from recourse_schemas.errors import refusal
from recourse_schemas.jobs import IterationList, Job, JobLinks
from recourse_schemas.series import NewSeriesToken, SeriesLinks, SeriesToken, SeriesTokenList
from recourse_service.access import NewestJob, Owner, SeriesName
from recourse_service.context import Shared
from recourse_service.openapi import REQUEST_CONTENT
from recourse_service.problems import documented
from recourse_service.replies import job_reply
from recourse_service.routes import downloads, jobs, progress
from recourse_service.routes.downloads import CSV, XLSX, Gamma, TableName, gives
from recourse_store.grants import MAX_GRANTS

router = APIRouter(prefix="/v1/series/{name}", tags=["series"], responses=documented(404))

_TEN_YEARS = 3653 * 86_400


@router.get(
    "",
    response_model=Job,
    response_description="The job. `ETag` is its id in quotes.",
    responses={304: {"description": "The job in `If-None-Match` is still the newest."}},
)
async def get_series(
    job: NewestJob,
    context: Shared,
    if_none_match: Annotated[str, Header(description="The `ETag` of the job that the caller has.")] = "",
) -> Response:
    """Of the succeeded jobs of this name, the one that was submitted last."""
    headers = {"ETag": f'"{job.id}"', "Content-Location": JobLinks.of(job.id).self}
    if headers["ETag"] in if_none_match:
        return Response(status_code=304, headers=headers)
    return await job_reply(context, job, headers=headers)


@router.get("/request", response_class=Response, responses={200: {"content": REQUEST_CONTENT}})
async def get_series_request(job: NewestJob, context: Shared) -> Response:
    """The newest job's request as it was accepted."""
    return await jobs.get_request(job, context)


@router.get("/iterations", response_model=IterationList)
async def get_series_iterations(job: NewestJob, context: Shared) -> Response:
    """The newest job's iterations."""
    return await progress.get_iterations(job, context)


@router.get("/plan.csv", response_class=Response, responses=gives(CSV) | documented(409))
async def get_series_plan(request: Request, job: NewestJob, context: Shared) -> Response:
    """The newest job's plan as names and values."""
    return await downloads.get_plan(request, job, context)


@router.get("/tables/{table}.csv", response_class=Response, responses=gives(CSV) | documented(409))
async def get_series_table(
    request: Request, job: NewestJob, context: Shared, table: TableName, gamma: Gamma = None
) -> Response:
    """One flat table of the newest job."""
    return await downloads.get_table(request, job, context, table, gamma)


@router.get("/result.xlsx", response_class=Response, responses=gives(XLSX) | documented(409))
async def get_series_workbook(
    request: Request, job: NewestJob, context: Shared, gamma: Gamma = None
) -> Response:
    """Every table of the newest job, each on its own sheet."""
    return await downloads.get_workbook(request, job, context, gamma)


@router.post("/token")
async def create_series_token(
    name: SeriesName,
    owner: Owner,
    context: Shared,
    seconds: Annotated[
        int | None,
        Query(ge=1, le=_TEN_YEARS, description="How long it holds. By default, until it is revoked."),
    ] = None,
) -> NewSeriesToken:
    """A token with which a browser or a spreadsheet can read this series. It may precede the first job."""
    if (issued := await context.store.grants.issue(owner, name, seconds)) is None:
        raise refusal("", f"This series has {MAX_GRANTS} tokens, which is the limit. Revoke one first.")
    token, grant = issued
    return NewSeriesToken(
        id=grant.id,
        created_at=grant.created_at,
        expires_at=grant.expires_at,
        token=token,
        links=SeriesLinks.named(name, f"?token={token}"),
    )


@router.get("/token")
async def list_series_tokens(name: SeriesName, owner: Owner, context: Shared) -> SeriesTokenList:
    """The tokens that open this series now, without their secrets."""
    grants = await context.store.grants.of_series(owner, name)
    return SeriesTokenList(
        tokens=[SeriesToken.model_validate(grant, from_attributes=True) for grant in grants]
    )


@router.delete("/token", status_code=204)
async def revoke_series_tokens(name: SeriesName, owner: Owner, context: Shared) -> None:
    """Revoke every token of this series."""
    await context.store.grants.revoke(owner, name)


@router.delete("/token/{token_id}", status_code=204)
async def revoke_series_token(
    name: SeriesName,
    token_id: Annotated[str, Path(description="The token's `id`.")],
    owner: Owner,
    context: Shared,
) -> None:
    """Revoke one token of this series."""
    if not await context.store.grants.revoke(owner, name, token_id):
        raise HTTPException(404, "This series has no token with this id. It may have been revoked already.")
