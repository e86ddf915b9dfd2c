"""Routes for probes and for Prometheus."""

from typing import Literal

from fastapi import APIRouter, Depends, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from recourse_service.access import require_key
from recourse_service.context import Shared
from recourse_service.metrics import exposition
from recourse_service.problems import RETRY_AFTER, documented

router = APIRouter(tags=["health"])


class Health(BaseModel):
    """The API process is alive."""

    status: Literal["ok"] = Field(default="ok", description="Always `ok`; any fault is an error reply.")


class Readiness(Health):
    """Redis answers, and this many workers are alive."""

    workers: int = Field(description="The workers that are alive.")


@router.get("/healthz")
async def alive() -> Health:
    """Whether the API process is alive."""
    return Health()


@router.get("/readyz", responses=documented(503))
async def ready(context: Shared) -> Readiness:
    """Whether Redis takes new jobs and a worker is up."""
    await context.store.check_room()
    census = await context.store.census()
    if not census.workers:
        raise HTTPException(503, "No worker is running. Jobs are accepted, and wait for one.", RETRY_AFTER)
    return Readiness(workers=census.workers)


@router.get(
    "/metrics",
    dependencies=[Depends(require_key)],
    response_class=PlainTextResponse,
    responses=documented(401, 403, 503),
)
async def metrics(context: Shared) -> Response:
    """Prometheus metrics. They cover the whole store, so every API process gives the same."""
    return Response(exposition(await context.store.census()), media_type=CONTENT_TYPE_PLAIN_0_0_4)
