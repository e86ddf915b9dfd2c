"""What the routes of one API process share."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from recourse_service.changes import Changes
from recourse_service.intake import Intake
from recourse_service.offload.pool import Offload
from recourse_service.settings import ServiceSettings
from recourse_service.shelf import Shelf
from recourse_store.jobs import JobStore


@dataclass(frozen=True)
class Context:
    """The settings, the store, word of changes to jobs, and the places for heavy work and large replies."""

    settings: ServiceSettings
    store: JobStore
    changes: Changes
    offload: Offload
    intake: Intake
    shelf: Shelf


async def get_context(request: Request) -> Context:
    """The context of the application that serves `request`."""
    context: Context = request.app.state.context
    return context


Shared = Annotated[Context, Depends(get_context)]
