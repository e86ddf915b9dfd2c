"""The route that turns uploaded files into a problem."""

import json
from typing import Annotated, Any, Literal

from fastapi import APIRouter, File, Form, Request, Response, UploadFile
from pydantic import BaseModel, Field

from recourse_formats.convert import ConvertOptions, convert_files
from recourse_formats.kinds import GZIP_SIGNATURE, XLS_SIGNATURE, ZIP_SIGNATURE
from recourse_formats.report import Report, Unreadable
from recourse_schemas.errors import refusal
from recourse_schemas.limits import Limits
from recourse_schemas.requests import Problem, SweepRequest
from recourse_service.access import Owner
from recourse_service.context import Shared
from recourse_service.departure import while_connected
from recourse_service.offload.allowance import Allowance
from recourse_service.offload.pool import THREAD_BYTES
from recourse_service.problems import MEDIA_TYPE, documented, problem
from recourse_service.replies import spooled_reply
from recourse_service.spool import CHUNK_BYTES, Spool

NOTES_HEADER = "Recourse-Notes"
# Proxies commonly refuse a reply with more than 4 KB of headers.
_MAX_NOTES_BYTES = 3000
_EXPANSION = 20
# Tables and MPS files are read in Python, and so take far longer and more memory than JSON.
_SLOWER, _LARGER = 5, 2

router = APIRouter(tags=["files"], responses=documented(400, 408, 413, 415))

_NOTES = {"description": "A JSON list of what was assumed or not used.", "schema": {"type": "string"}}


class Reported(BaseModel):
    """The reply when `report` is asked for."""

    document: Problem | SweepRequest = Field(description="The problem, or the sweep request.")
    report: Report = Field(description="What was read from the files.")


@router.post(
    "/v1/convert",
    response_model=Problem | SweepRequest | Reported,
    responses={200: {"description": "The problem, or the sweep request.", "headers": {NOTES_HEADER: _NOTES}}},
)
async def convert(
    exchange: Request,
    owner: Owner,
    context: Shared,
    files: Annotated[list[UploadFile], File(description="The files of one problem, in any order.")],
    gamma: Annotated[
        float | None, Form(ge=0, description="The budget of uncertainty; 1 if not given.")
    ] = None,
    budget: Annotated[float | None, Form(description="The most that a newsvendor's orders may cost.")] = None,
    request: Annotated[
        bool, Form(description="Reply with a sweep over gamma, simulated on any history.")
    ] = False,
    encoding: Annotated[str | None, Form(description="The encoding of text files, such as cp1251.")] = None,
    decimal: Annotated[Literal["point", "comma"] | None, Form(description="The decimal mark.")] = None,
    mapping: Annotated[
        str | None, Form(description='JSON that corrects the columns, such as {"Qty": "demand"}.')
    ] = None,
    cover: Annotated[
        float | None, Form(description="Fit the set to hold this share of the history's periods.")
    ] = None,
    report: Annotated[
        bool, Form(description="Reply with `document` and `report`. A refusal of the files has `report` too.")
    ] = False,
) -> Response:
    """Convert tables and workbooks, an MPS or LP file with annotations, or an SMPS triple."""
    contents = [(file.filename or f"file {k + 1}", await _spooled(file)) for k, file in enumerate(files)]
    options = ConvertOptions(gamma, budget, request, encoding, decimal, _parsed(mapping), cover)
    size, limits, usual = (
        sum(_work(data) for _, data in contents),
        context.settings.limits,
        context.settings.allowance,
    )
    allowance = Allowance(_SLOWER * usual.seconds, _LARGER * usual.megabytes)
    work = context.offload.run(owner, size, _convert, contents, options, limits, report, allowance=allowance)
    try:
        body, notes = await while_connected(exchange, work)
    except Unreadable as refused:
        if not report:
            raise
        return _refusal_with_report(refused)
    return spooled_reply([body], headers={NOTES_HEADER: notes})


async def _spooled(file: UploadFile) -> Spool:
    spool = Spool()
    while chunk := await file.read(16 * CHUNK_BYTES):
        spool.write(chunk)
    await file.close()
    return spool


def _parsed(mapping: str | None) -> Any:
    try:
        return json.loads(mapping) if mapping else None
    except (ValueError, RecursionError):
        raise refusal(
            "/mapping", 'The mapping is not JSON. Give an object such as {"Qty": "demand"}.'
        ) from None


def _work(data: Spool) -> int:
    """The size to plan for. Even a small packed file may unpack to much, so it never runs in this process."""
    packed = next(data.chunks(), b"").startswith((ZIP_SIGNATURE, GZIP_SIGNATURE, XLS_SIGNATURE))
    return THREAD_BYTES + _EXPANSION * data.size if packed else data.size


def _convert(
    contents: list[tuple[str, Spool]], options: ConvertOptions, limits: Limits, report: bool
) -> tuple[Spool, str]:
    conversion = convert_files([(name, data.read()) for name, data in contents], options, limits)
    notes = conversion.notes[:20]
    while len(json.dumps(notes)) > _MAX_NOTES_BYTES:
        notes.pop()
    body = conversion.document
    if report:
        body = {"document": body, "report": conversion.report.model_dump()}
    return Spool(json.dumps(body).encode()), json.dumps(notes)


def _refusal_with_report(refused: Unreadable) -> Response:
    """The usual problem document, with `report` as an extension member."""
    usual = json.loads(bytes(problem(422, str(refused.errors[0]), errors=refused.errors).body))
    return Response(json.dumps(usual | {"report": refused.report.model_dump()}), 422, media_type=MEDIA_TYPE)
