"""What the store keeps about a job."""

import gzip
import hashlib
import io
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from pydantic import BaseModel, Json

from recourse_schemas.jobs import FINAL_STATUSES, Job, JobLinks, JobStatus, ResultSummary
from recourse_schemas.requests import REQUEST_MODELS, Request, Task
from recourse_schemas.results.solve import Iteration
from recourse_store.errors import StoreUnavailable

FORMAT = 1
MS_PER_DAY = 86_400_000
# Every script and every list reads the record, so it must stay small. The request keeps the whole name.
NAME_LENGTH = 1000


@dataclass(frozen=True)
class Submission:
    """A checked request, packed for storage."""

    task: Task
    name: str | None
    time_limit: float
    fingerprint: str
    packed: bytes
    callback_url: str | None = None

    @classmethod
    def of(cls, request: Request, pieces: Sequence[bytes] = ()) -> "Submission":
        """Pack the fields that the sender gave. `pieces` is their JSON, if the caller has it already."""
        digest, file = hashlib.sha256(), io.BytesIO()
        with gzip.GzipFile(fileobj=file, mode="wb", compresslevel=1) as packing:
            for piece in pieces or [request.model_dump_json(exclude_unset=True).encode()]:
                digest.update(piece)
                packing.write(piece)
        fingerprint, packed = digest.hexdigest(), file.getvalue()
        name = request.name and request.name[:NAME_LENGTH]
        return cls(request.task, name, request.options.time_limit, fingerprint, packed, request.callback_url)


def request_text(packed: bytes) -> bytes:
    """The JSON of a stored request."""
    return gzip.decompress(packed)


def unpack_request(task: Task, packed: bytes) -> Request:
    """A stored request. The checks across fields were made when it was accepted, and are not repeated."""
    request: Request = REQUEST_MODELS[task].model_validate_json(request_text(packed))
    return request


class _Versioned(BaseModel):
    format: int


class Record(_Versioned):
    """The fields of a job's hash that Python reads. Times are milliseconds on the clock of Redis."""

    id: str
    owner: str
    secret: str
    name: str | None = None
    task: Task
    status: JobStatus
    time_limit: float
    retention_ms: int
    created_at: int
    started_at: int | None = None
    finished_at: int | None = None
    expires_at: int | None = None
    attempts: int
    ticket: str
    callback_url: str | None = None
    cancel_requested: bool = False
    progress: Json[Iteration] | None = None
    summary: Json[ResultSummary] | None = None
    error: str | None = None

    @classmethod
    def decode(cls, text: bytes) -> "Record":
        """Read a record as a script returns it."""
        if (found := _Versioned.model_validate_json(text).format) != FORMAT:
            raise StoreUnavailable(
                f"A job is stored in format {found}, and this version reads format {FORMAT}. "
                "Upgrade Recourse."
            )
        return cls.model_validate_json(text)

    @property
    def ended(self) -> bool:
        """Whether the job is in its final state."""
        return self.status in FINAL_STATUSES

    def as_job(self) -> Job:
        """The public view, without the result, which is stored apart."""
        return Job(
            id=self.id,
            name=self.name,
            task=self.task,
            status=self.status,
            created_at=datetime.fromtimestamp(self.created_at / 1000, UTC),
            started_at=_moment(self.started_at),
            finished_at=_moment(self.finished_at),
            expires_at=_moment(self.expires_at),
            retention_days=self.retention_ms / MS_PER_DAY,
            attempts=self.attempts,
            cancel_requested=self.cancel_requested,
            progress=self.progress,
            summary=self.summary,
            result=None,
            error=self.error,
            links=JobLinks.of(self.id),
        )


def _moment(milliseconds: int | None) -> datetime | None:
    return None if milliseconds is None else datetime.fromtimestamp(milliseconds / 1000, UTC)
