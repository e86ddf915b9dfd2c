"""The heavy work on requests and results, as functions that another process can run."""

import json

from recourse_formats.plan_csv import plan_csv
from recourse_schemas.limits import Limits
from recourse_schemas.summary.report import ValidationReport, describe
from recourse_schemas.validation.parse import parse_request
from recourse_store.records import Submission


def accept(body: bytes, limits: Limits) -> Submission:
    """Check a request, and pack it for the store."""
    return Submission.of(parse_request(body, limits))


def validate(body: bytes, limits: Limits) -> ValidationReport:
    """Check a request, and describe it."""
    return describe(parse_request(body, limits))


def plan_table(result: bytes) -> bytes:
    """The CSV of a stored result. Raises ValueError if that holds no plan."""
    return plan_csv(json.loads(result)).encode()
