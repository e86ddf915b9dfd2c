"""What the service sends. It may add fields."""

from dataclasses import dataclass
from typing import Any, Literal, TypedDict


class Iteration(TypedDict):
    """The proved bounds at one moment."""

    iteration: int
    lower_bound: float | None
    upper_bound: float | None
    gap: float | None
    seconds: float
    phase_seconds: dict[str, float] | None


class Job(TypedDict):
    """A request on its way to a final state. The fields of `result` depend on the task."""

    id: str
    name: str | None
    task: str
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    created_at: str
    started_at: str | None
    finished_at: str | None
    attempts: int
    progress: Iteration | None
    result: dict[str, Any] | None
    error: str | None
    links: dict[str, str]


class FieldError(TypedDict):
    """One fault in a request."""

    pointer: str
    message: str


@dataclass(frozen=True)
class Event:
    """`name` is `status`, `iteration`, a sweep's `point`, or `done`, whose `data` is the job."""

    name: str
    data: dict[str, Any]
    id: str | None
