"""Assembles the API."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from importlib.metadata import version

from fastapi import Depends, FastAPI
from starlette.middleware import Middleware
from starlette.middleware.cors import CORSMiddleware

from recourse_service import convert
from recourse_service.changes import Changes
from recourse_service.context import Context
from recourse_service.dashboard.routes import add_pages
from recourse_service.intake import Intake
from recourse_service.middleware.access_log import AccessLog
from recourse_service.middleware.body import BodyLimit
from recourse_service.middleware.gate import Gate
from recourse_service.middleware.head import Head
from recourse_service.middleware.linger import Linger
from recourse_service.middleware.segments import Segments
from recourse_service.offload.pool import Offload
from recourse_service.openapi import complete_document
from recourse_service.problems import documented, handle_errors
from recourse_service.query import WARNING_HEADER, check_query
from recourse_service.routes import decisions, downloads, health, jobs, progress, series, submit
from recourse_service.settings import ServiceSettings
from recourse_service.shelf import Shelf
from recourse_service.webhooks.courier import Courier
from recourse_store.connection import connect_async
from recourse_store.errors import StoreUnavailable
from recourse_store.jobs import JobStore
from recourse_store.outbox import Outbox

RECONCILE_SECONDS = 1.0

log = logging.getLogger(__name__)


def create_app(settings: ServiceSettings) -> FastAPI:
    """The API. It starts whether or not Redis is up."""
    app = FastAPI(
        title="Recourse",
        summary="Two-stage robust linear optimisation, with proved bounds.",
        description=f"An unknown query parameter is named in the header `{WARNING_HEADER}`. "
        "Send `Prefer: handling=strict` to have it refused.",
        version=version("robust-recourse"),
        lifespan=lambda app: _lifespan(app, settings),
        middleware=_middleware(settings),
        generate_unique_id_function=lambda route: route.name,
        # The stock pages load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        # A redirect would be built from the Host header, and would repeat a token.
        redirect_slashes=False,
    )
    checks = [Depends(check_query)]
    for routes in (submit, jobs, decisions, downloads, progress, series, convert):
        app.include_router(routes.router, dependencies=checks, responses=documented(401, 403, 422, 503))
    app.include_router(health.router)
    add_pages(app, settings)
    handle_errors(app)
    complete_document(app)
    return app


def _middleware(settings: ServiceSettings) -> list[Middleware]:
    """Outermost first. CORS comes before the gate, so that an allowed page can read a refusal."""
    return [
        Middleware(AccessLog),
        Middleware(Linger),
        Middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST", "DELETE"],
            allow_headers=[
                "Authorization",
                "Content-Encoding",
                "Idempotency-Key",
                "If-None-Match",
                "Last-Event-ID",
                "Prefer",
            ],
            expose_headers=[
                "Location",
                "Retry-After",
                "Content-Disposition",
                "Content-Location",
                "ETag",
                convert.NOTES_HEADER,
                WARNING_HEADER,
            ],
        ),
        Middleware(Gate, settings),
        Middleware(BodyLimit, settings),
        Middleware(Head),
        Middleware(Segments),
    ]


@asynccontextmanager
async def _lifespan(app: FastAPI, settings: ServiceSettings) -> AsyncIterator[None]:
    client = connect_async(settings)
    store = JobStore(
        client,
        retention_days=settings.retention_days,
        max_queued=settings.max_queued_jobs,
        replicas=settings.redis_replicas,
        folder=settings.embedded_folder,
    )
    changes, offload = Changes(store), Offload()
    app.state.context = Context(settings, store, changes, offload, Intake(settings, store, offload), Shelf())
    loops = changes.run(), _reconcile(store), Courier(Outbox(client), settings).run()
    background = [asyncio.create_task(loop) for loop in loops]
    yield
    offload.close()
    for task in background:
        task.cancel()
    await asyncio.wait(background, timeout=1)
    await client.aclose()


async def _reconcile(store: JobStore) -> None:
    # Workers do this too, but with all of them dead a job must not go on showing as running.
    while True:
        with suppress(StoreUnavailable):
            for job_id in await store.reconcile():
                log.warning("Job taken back from a dead worker", extra={"job_id": job_id})
        await asyncio.sleep(RECONCILE_SECONDS)
