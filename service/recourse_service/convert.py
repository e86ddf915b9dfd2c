"""The route that turns uploaded files into a problem."""

import json
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, File, Form, Response, UploadFile

from recourse_formats.convert import ConvertOptions, convert_files
from recourse_formats.kinds import ZIP_SIGNATURE
from recourse_schemas.limits import Limits
from recourse_schemas.requests import Problem, SweepRequest
from recourse_service.access import require_key
from recourse_service.context import Shared
from recourse_service.offload import THREAD_BYTES
from recourse_service.problems import documented

NOTES_HEADER = "Recourse-Notes"
# Proxies commonly refuse a reply with more than 4 KB of headers.
_MAX_NOTES_BYTES = 3000
_WORKBOOK_EXPANSION = 20

router = APIRouter(tags=["files"], responses=documented(400, 413, 415))

_NOTES = {"description": "A JSON list of what was assumed or not used.", "schema": {"type": "string"}}


@router.post(
    "/v1/convert",
    dependencies=[Depends(require_key)],
    response_model=Problem | SweepRequest,
    responses={200: {"description": "The problem, or the sweep request.", "headers": {NOTES_HEADER: _NOTES}}},
)
async def convert(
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
) -> Response:
    """Convert CSV, TSV or xlsx tables, an MPS or LP file with annotations, or an SMPS triple."""
    contents = [(file.filename or f"file {k + 1}", await file.read()) for k, file in enumerate(files)]
    options = ConvertOptions(gamma, budget, request, encoding, decimal)
    work = sum(_work(data) for _, data in contents)
    body, notes = await context.offload.run(work, _convert, contents, options, context.settings.limits)
    return Response(body, headers={NOTES_HEADER: notes}, media_type="application/json")


def _work(data: bytes) -> int:
    """The size to plan for. Even a small workbook may unpack to much, so it never runs in this process."""
    return THREAD_BYTES + _WORKBOOK_EXPANSION * len(data) if data.startswith(ZIP_SIGNATURE) else len(data)


def _convert(contents: list[tuple[str, bytes]], options: ConvertOptions, limits: Limits) -> tuple[bytes, str]:
    conversion = convert_files(contents, options, limits)
    notes = conversion.notes[:20]
    while len(json.dumps(notes)) > _MAX_NOTES_BYTES:
        notes.pop()
    return json.dumps(conversion.document).encode(), json.dumps(notes)
