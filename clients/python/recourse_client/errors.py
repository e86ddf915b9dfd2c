"""How a call fails."""

import httpx

from recourse_client.models import FieldError, Job


class RecourseError(Exception):
    """The base of the client's errors."""


class Unreachable(RecourseError):
    """The service stayed down or busy for longer than the client's patience."""


class JobFailed(RecourseError):
    """A `job` ended without a result: it failed, or was cancelled before it ran."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        return self.job["error"] or f"The job was {self.job['status']} before it had a result."


class ApiError(RecourseError):
    """The service answered with an error."""

    def __init__(self, status: int, detail: str, errors: list[FieldError]) -> None:
        super().__init__(status, detail, errors)
        self.status = status
        self.detail = detail
        self.errors = errors

    def __str__(self) -> str:
        return f"HTTP {self.status}: {self.detail}"


class Refused(ApiError):
    """The request is invalid: `errors` says where and why."""

    def __str__(self) -> str:
        lines = (": ".join(filter(None, (error["pointer"], error["message"]))) for error in self.errors)
        return "\n".join(lines) or self.detail


def error_in(reply: httpx.Response) -> ApiError:
    """The error that a reply states, in a problem document or, as from a proxy, in plain text."""
    try:
        document = reply.json()
        detail, errors = str(document["detail"]), document.get("errors", [])
    except (ValueError, KeyError, TypeError):
        detail, errors = reply.text[:200] or reply.reason_phrase, []
    return (Refused if reply.status_code == 422 else ApiError)(reply.status_code, detail, errors)
