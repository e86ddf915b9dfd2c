"""The server-sent events of a job, with their `data` decoded."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field

from recourse_schemas.jobs import Job, JobStatus, PointEvent
from recourse_schemas.results.solve import Iteration


class StatusChange(BaseModel):
    """A job's new status."""

    status: JobStatus = Field(description="It goes back to `queued` if a worker dies.")
    attempts: int = Field(description="How often a worker has started the job.")


class _Event(BaseModel):
    id: str = Field(description="Send it as `Last-Event-ID` to resume after this event.")


class StatusEvent(_Event):
    """Sent at each change of status."""

    event: Literal["status"] = Field(description="The event's name.")
    data: StatusChange = Field(description="The new status.")


class IterationEvent(_Event):
    """Sent for each iteration."""

    event: Literal["iteration"] = Field(description="The event's name.")
    data: Iteration = Field(description="The bounds so far.")


class SweepPointEvent(_Event):
    """Sent when a sweep has finished a gamma. A new attempt sends its points again."""

    event: Literal["point"] = Field(description="The event's name.")
    data: PointEvent = Field(description="The point.")


class DoneEvent(_Event):
    """Sent last."""

    event: Literal["done"] = Field(description="The event's name.")
    data: Job = Field(description="The job with its result.")


JobEvent = Annotated[
    StatusEvent | IterationEvent | SweepPointEvent | DoneEvent,
    Field(discriminator="event", description="One of a job's events, with its `data` parsed as JSON."),
]
