"""Routes that give a job's result as CSV tables and as a workbook."""

from collections.abc import Awaitable
from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response
from starlette.exceptions import HTTPException

from recourse_formats.export.tables import TABLES, NoSuchTable, RowChoice
from recourse_service import exports
from recourse_service.access import ReadableJob, no_such_job
from recourse_service.context import Context, Shared
from recourse_service.problems import documented
from recourse_service.replies import iterations_json
from recourse_store.records import Record

CSV = "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# How much longer a workbook takes to write than its result takes to parse.
_WORKBOOK_WORK = 10

router = APIRouter(tags=["downloads"], responses=documented(404, 409), default_response_class=Response)

TableName = Annotated[str, Path(json_schema_extra={"enum": [*TABLES]})]
Gamma = Annotated[
    RowChoice | None, Query(description="For a sweep: the one gamma whose plan is wanted, or `recommended`.")
]


def _gives(media_type: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {media_type: {"schema": {"type": "string"}}}}}


@router.get("/v1/jobs/{id}/plan.csv", responses=_gives(CSV))
async def get_plan(job: ReadableJob, context: Shared) -> Response:
    """The plan as names and values."""
    result = await _result(context, job, "plan")
    work = context.offload.run(len(result), exports.plan_file, result)
    return await _attachment(work, f"plan-{job.id[:8]}.csv", CSV)


@router.get("/v1/jobs/{id}/tables/{table}.csv", responses=_gives(CSV))
async def get_table(job: ReadableJob, context: Shared, table: TableName, gamma: Gamma = None) -> Response:
    """One flat table. `iterations` can be read while the job runs."""
    if table not in TABLES:
        raise HTTPException(404, f"There is no such table. The tables are {', '.join(TABLES)}.")
    if table == "iterations":
        stored = exports.Stored(_about(job), None, iterations=await iterations_json(context, job))
    else:
        stored = exports.Stored(_about(job), gamma, await _result(context, job, f"table '{table}'"))
    if table == "worst_case":
        stored = replace(stored, packed_request=await _packed_request(context, job))
    work = context.offload.run(stored.size, exports.table_file, stored, table)
    return await _attachment(work, f"{table}-{job.id[:8]}.csv", CSV)


@router.get("/v1/jobs/{id}/result.xlsx", responses=_gives(XLSX))
async def get_workbook(job: ReadableJob, context: Shared, gamma: Gamma = None) -> Response:
    """Every table that the job has, each on its own sheet."""
    result, request = await _result(context, job, "result"), await _packed_request(context, job)
    stored = exports.Stored(_about(job), gamma, result, request, await iterations_json(context, job))
    work = context.offload.run(_WORKBOOK_WORK * stored.size, exports.workbook_file, stored)
    return await _attachment(work, f"result-{job.id[:8]}.xlsx", XLSX)


def _about(job: Record) -> dict[str, Any]:
    return job.as_job().model_dump(mode="json", include={"id", "name", "task", "finished_at"})


async def _result(context: Context, job: Record, wanted: str) -> bytes:
    result = await context.store.result(job.id)
    if result is None:
        raise HTTPException(409, f"The job has no {wanted}: its status is '{job.status}'.")
    return result


async def _packed_request(context: Context, job: Record) -> bytes:
    packed = await context.store.packed_request(job.id)
    if packed is None:
        raise no_such_job()
    return packed


async def _attachment(work: Awaitable[bytes], name: str, media_type: str) -> Response:
    try:
        content = await work
    except NoSuchTable as error:
        raise HTTPException(409, str(error)) from None
    return Response(content, 200, {"Content-Disposition": f'attachment; filename="{name}"'}, media_type)
