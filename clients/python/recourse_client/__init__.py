"""A typed client for a Recourse service."""

from recourse_client.client import Client
from recourse_client.errors import ApiError, JobFailed, RecourseError, Refused, Unreachable
from recourse_client.models import Decisions, Event, FieldError, Iteration, Job

__all__ = [
    "ApiError",
    "Client",
    "Decisions",
    "Event",
    "FieldError",
    "Iteration",
    "Job",
    "JobFailed",
    "RecourseError",
    "Refused",
    "Unreachable",
]
