"""The error of `recourse.remote`, which callers can name without importing an HTTP client."""


class ServiceError(Exception):
    """A service cannot be reached or turned the call down, or its job ended without a result."""
