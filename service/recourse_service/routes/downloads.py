"""Routes that give a job's result as CSV tables and as a workbook."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from starlette.exceptions import HTTPException

from recourse_formats.export.tables import TABLES, NoSuchTable, RowChoice
from recourse_service import exports
from recourse_service.access import ReadableJob
from recourse_service.context import Context, Shared
from recourse_service.departure import while_connected
from recourse_service.problems import documented
from recourse_service.replies import iterations_json, moment_of, spooled_reply, stored
from recourse_service.spool import Spool
from recourse_store.records import Record

CSV = "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# How much longer a workbook takes to write than its result takes to parse.
_WORKBOOK_WORK = 10

router = APIRouter(tags=["downloads"], responses=documented(404, 409), default_response_class=Response)

TableName = Annotated[str, Path(description="The table's name.", json_schema_extra={"enum": [*TABLES]})]
Gamma = Annotated[
    RowChoice | None, Query(description="For a sweep: the one gamma whose plan is wanted, or `recommended`.")
]


def gives(media_type: str) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that gives a file."""
    schema = {"type": "string"} if media_type == CSV else {"type": "string", "format": "binary"}
    return {200: {"description": "The file.", "content": {media_type: {"schema": schema}}}}


@router.get("/v1/jobs/{id}/plan.csv", responses=gives(CSV))
async def get_plan(request: Request, job: ReadableJob, context: Shared) -> Response:
    """The plan as names and values."""

    async def make() -> Spool:
        result = await _result(context, job, "plan")
        return await context.offload.run(job.owner, result.size, exports.plan_file, result)

    file = await _shared(request, context, job, ("plan.csv",), make)
    return _attachment(file, f"plan-{job.id[:8]}.csv", CSV)


@router.get("/v1/jobs/{id}/tables/{table}.csv", responses=gives(CSV))
async def get_table(
    request: Request, job: ReadableJob, context: Shared, table: TableName, gamma: Gamma = None
) -> Response:
    """One flat table. `iterations` can be read while the job runs."""
    if table not in TABLES:
        raise HTTPException(404, f"There is no such table. The tables are {', '.join(TABLES)}.")

    async def make() -> Spool:
        if table == "iterations":
            parts = exports.Stored(_about(job), None, iterations=await iterations_json(context, job))
        else:
            parts = exports.Stored(_about(job), gamma, await _result(context, job, f"table '{table}'"))
        if table == "worst_case":
            parts = replace(parts, packed_request=await stored(context, job, "request"))
        return await context.offload.run(job.owner, parts.size, exports.table_file, parts, table)

    file = await _shared(request, context, job, (table, gamma), make)
    return _attachment(file, f"{table}-{job.id[:8]}.csv", CSV)


@router.get("/v1/jobs/{id}/result.xlsx", responses=gives(XLSX))
async def get_workbook(request: Request, job: ReadableJob, context: Shared, gamma: Gamma = None) -> Response:
    """Every table that the job has, each on its own sheet."""

    async def make() -> Spool:
        result, packed = await _result(context, job, "result"), await stored(context, job, "request")
        parts = exports.Stored(_about(job), gamma, result, packed, await iterations_json(context, job))
        return await context.offload.run(job.owner, _WORKBOOK_WORK * parts.size, exports.workbook_file, parts)

    file = await _shared(request, context, job, ("result.xlsx", gamma), make)
    return _attachment(file, f"result-{job.id[:8]}.xlsx", XLSX)


def _about(job: Record) -> dict[str, Any]:
    return job.as_job().model_dump(mode="json", include={"id", "name", "task", "finished_at"})


async def _result(context: Context, job: Record, wanted: str) -> Spool:
    if job.summary is None:
        raise HTTPException(409, f"The job has no {wanted}: its status is '{job.status}'.")
    return await stored(context, job, "result")


async def _shared(
    request: Request,
    context: Context,
    job: Record,
    which: tuple[object, ...],
    make: Callable[[], Awaitable[Spool]],
) -> Spool:
    try:
        return await while_connected(request, context.shelf.get((moment_of(job), which), make))
    except NoSuchTable as error:
        raise HTTPException(409, str(error)) from None


def _attachment(file: Spool, name: str, media_type: str) -> Response:
    return spooled_reply([file], media_type, {"Content-Disposition": f'attachment; filename="{name}"'})
