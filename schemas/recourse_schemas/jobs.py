"""A job as the API shows it, and the events in its stream."""

from datetime import datetime
from typing import Literal, Self

from pydantic import BaseModel, Field

from recourse_schemas.requests import Task
from recourse_schemas.results import Result
from recourse_schemas.results.solve import Iteration, Status
from recourse_schemas.results.studies import SweepPoint

JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]
FINAL_STATUSES: tuple[JobStatus, ...] = ("succeeded", "failed", "cancelled")


class ResultLinks(BaseModel):
    """The paths that a job and a series both have."""

    self: str = Field(description="The job with its result.")
    iterations: str = Field(description="Its iterations.")
    request: str = Field(description="Its request, as it was accepted.")
    plan: str = Field(description="Its plan as CSV, by name and value.")
    embed: str = Field(description="A page for an iframe.")
    workbook: str = Field(description="All its tables as an xlsx workbook.")
    plan_table: str = Field(description="The table `plan` as CSV.")
    worst_case_table: str = Field(description="The table `worst_case` as CSV.")
    iterations_table: str = Field(description="The table `iterations` as CSV.")
    sweep_table: str = Field(description="The table `sweep` as CSV.")

    @classmethod
    def under(cls, base: str, query: str, **others: str) -> Self:
        """The links below the path `base`, and `others`, each ending in `query`."""
        paths = {
            "self": base,
            "iterations": f"{base}/iterations",
            "request": f"{base}/request",
            "plan": f"{base}/plan.csv",
            "workbook": f"{base}/result.xlsx",
        }
        for table in ("plan", "worst_case", "iterations", "sweep"):
            paths[f"{table}_table"] = f"{base}/tables/{table}.csv"
        return cls.model_validate({name: path + query for name, path in (paths | others).items()})


class JobLinks(ResultLinks):
    """The paths of a job's read routes."""

    events: str = Field(description="Its server-sent events.")

    @classmethod
    def of(cls, job_id: str, query: str = "") -> Self:
        """The links of one job, each ending in `query`."""
        base = f"/v1/jobs/{job_id}"
        return cls.under(base, query, events=f"{base}/events", embed=f"/embed/{job_id}")


class ResultSummary(BaseModel):
    """The part of a result that a list of jobs shows."""

    status: Status = Field(description="How the run ended.")
    objective: float | None = Field(default=None, description="The result's `objective`, if it has one.")


class Job(BaseModel):
    """One request's way from the queue to its single final state."""

    id: str = Field(description="Names the job in every route.")
    name: str | None = Field(description="The request's label, cut to 1,000 characters.")
    task: Task = Field(description="What was asked. It decides the type of `result`.")
    status: JobStatus = Field(description="An infeasible model or a reached limit is a result: `succeeded`.")
    created_at: datetime = Field(description="When it was accepted.")
    started_at: datetime | None = Field(description="When its first attempt began; null until then.")
    finished_at: datetime | None = Field(description="When it ended; null until then.")
    expires_at: datetime | None = Field(description="When the job is deleted; null until it has ended.")
    retention_days: float = Field(description="How long the job is kept after it ends.")
    attempts: int = Field(description="How often a worker has started it.")
    cancel_requested: bool = Field(description="Whether a cancel came before the end.")
    progress: Iteration | None = Field(description="The latest iteration.")
    summary: ResultSummary | None = Field(description="Null without a result. Lists of jobs have it too.")
    result: Result | None = Field(description="Null until the job has ended, and in lists of jobs.")
    error: str | None = Field(description="Why the job failed.")
    links: JobLinks = Field(description="Where its parts can be read.")


class JobPage(BaseModel):
    """Jobs, newest first."""

    jobs: list[Job] = Field(description="Each has a `summary` in place of its `result`.")
    next: str | None = Field(description="The path of the next page; null on the last.")


class IterationList(BaseModel):
    """A job's iterations, oldest first."""

    iterations: list[Iteration] = Field(description="Their bounds never loosen.")


class JobToken(BaseModel):
    """Read access to one job until `expires_at`. The links carry the token."""

    token: str = Field(description="The value of the query parameter `token`.")
    expires_at: datetime = Field(description="When it ends.")
    links: JobLinks = Field(description="The paths that it opens.")


class PointEvent(SweepPoint):
    """A finished point of a sweep."""

    index: int = Field(description="The point's place in `gammas`.")
