"""Every error leaves the API as an RFC 9457 problem document."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from recourse_schemas.errors import FieldError, Refusal
from recourse_store.errors import StoreUnavailable

MEDIA_TYPE = "application/problem+json"
RETRY_AFTER = {"Retry-After": "2"}

log = logging.getLogger(__name__)

_MEANINGS = {
    400: "The body could not be read.",
    401: "The key or token is missing, wrong or expired.",
    403: "The Host or Origin header is not allowed.",
    404: "There is no such job, series or token under this key.",
    408: "The rest of the body did not come in time.",
    409: "The job has no plan.",
    413: "The body is over the size limit.",
    415: "The Content-Encoding is not supported.",
    422: "The request is refused; `errors` says where and why.",
    429: "Too many jobs are queued under this key. Retry after `Retry-After` seconds.",
    503: "The service cannot take this now. Retry after `Retry-After` seconds.",
}


class ProblemDocument(BaseModel):
    """What went wrong."""

    type: str = Field(
        default="about:blank", description="Always `about:blank`: the status says what kind of error it is."
    )
    title: str = Field(description="The status in words.")
    status: int = Field(description="The HTTP status.")
    detail: str = Field(description="The cause and the remedy, for a person to read.")
    errors: list[FieldError] = Field(default=[], description="For a 422: each fault, and where it is.")


def problem(
    status: int, detail: str, headers: Mapping[str, str] | None = None, errors: list[FieldError] | None = None
) -> Response:
    """A problem document as a reply."""
    document = ProblemDocument(
        title=HTTPStatus(status).phrase, status=status, detail=detail, errors=errors or []
    )
    return Response(document.model_dump_json(), status, headers, MEDIA_TYPE)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that can fail with these statuses."""
    content = {MEDIA_TYPE: {"schema": {"$ref": f"#/components/schemas/{ProblemDocument.__name__}"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def _refused(errors: list[FieldError]) -> Response:
    others = f" ({len(errors) - 1} more in errors)" if len(errors) > 1 else ""
    return problem(422, f"{errors[0]}{others}", errors=errors)


def handle_errors(app: FastAPI) -> None:
    """Turn each exception that a route may raise into its reply."""

    @app.exception_handler(HTTPException)
    async def _http(_: Request, error: HTTPException) -> Response:
        return problem(error.status_code, error.detail, error.headers)

    @app.exception_handler(Refusal)
    async def _refusal(_: Request, error: Refusal) -> Response:
        return _refused(error.errors)

    @app.exception_handler(RequestValidationError)
    async def _parameters(_: Request, error: RequestValidationError) -> Response:
        # The values are not quoted, as one may be a token.
        return _refused(
            [
                FieldError(pointer="", message=f"{' '.join(map(str, fault['loc'][:2]))}: {fault['msg']}.")
                for fault in error.errors()
            ]
        )

    @app.exception_handler(StoreUnavailable)
    async def _unavailable(_: Request, error: StoreUnavailable) -> Response:
        log.warning("Store unavailable: %s", error.__cause__ or error)
        return problem(503, str(error), RETRY_AFTER)

    @app.exception_handler(ClientDisconnect)
    async def _cut_off(_: Request, error: ClientDisconnect) -> Response:
        return problem(400, "The connection closed before the reply was ready.")

    @app.exception_handler(Exception)
    async def _fault(_: Request, error: Exception) -> Response:
        return problem(500, "An internal error occurred; the service's log has the details.")
