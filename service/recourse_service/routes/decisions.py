"""The route that carries out a job's policy."""

from fastapi import APIRouter, Request
from starlette.exceptions import HTTPException

from recourse_schemas.results.policy import Decisions
from recourse_service import policies
from recourse_service.access import OwnedJob
from recourse_service.context import Shared
from recourse_service.departure import while_connected
from recourse_service.openapi import OBSERVATION_BODY
from recourse_service.problems import documented
from recourse_service.replies import stored
from recourse_service.upload import Upload

router = APIRouter(tags=["jobs"], responses=documented(400, 404, 408, 409, 413, 415))


@router.post("/v1/jobs/{id}/decisions", openapi_extra=OBSERVATION_BODY)
async def decide(request: Request, job: OwnedJob, context: Shared) -> Decisions:
    """With more than two stages: the next decisions, given every value seen so far. Nothing is stored."""
    body = await Upload.of(request).read()
    if job.summary is None:
        raise HTTPException(409, f"The job has no policy: its status is '{job.status}'.")
    result, settings = await stored(context, job, "result"), context.settings
    size = body.size + result.size
    work = context.offload.run(
        job.owner, size, policies.decide, result, body, settings.limits, allowance=settings.allowance
    )
    if isinstance(found := await while_connected(request, work), str):
        raise HTTPException(409, found)
    return found
