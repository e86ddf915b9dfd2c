"""The heavy work on requests, as functions that another process can run."""

from recourse_schemas.lean import accept as lean
from recourse_schemas.limits import Limits
from recourse_schemas.summary.report import ValidationReport
from recourse_service.spool import Spool
from recourse_service.webhooks.hosts import check_callback
from recourse_store.records import Submission


def accept(body: Spool, limits: Limits) -> Submission:
    """Check a request, and pack it for the store."""
    return Submission.of(*lean.accept(body.read(), limits))


def validate(body: Spool, limits: Limits, webhook_hosts: tuple[str, ...]) -> ValidationReport:
    """Check a request, and describe it."""
    request = lean.accept(body.read(), limits).request
    check_callback(request.callback_url, webhook_hosts)
    return lean.report(request)
