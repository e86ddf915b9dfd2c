"""Read-only tokens for one job.

A token is its expiry time, signed with a secret in the job's record. So any API process can check it,
nothing more is stored, and it dies with the job.
"""

import hmac
import re
import time

from recourse_store.records import Record


def issue(job: Record, expires_at: int) -> str:
    """A token that holds until the Unix time `expires_at`."""
    signature = hmac.new(job.secret.encode(), f"read {job.id} {expires_at}".encode(), "sha256")
    return f"{expires_at}.{signature.hexdigest()}"


def expiry(job: Record, token: str) -> int | None:
    """The Unix time at which `token` expires, if it is good for this job now."""
    if not (parts := re.fullmatch(r"([0-9]{1,12})\.[0-9a-f]{64}", token)):
        return None
    expires_at = int(parts[1])
    return (
        expires_at
        if hmac.compare_digest(token, issue(job, expires_at)) and time.time() < expires_at
        else None
    )
