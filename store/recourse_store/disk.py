"""The disk of the embedded server, which exits when a write fails and so cannot name the cause itself."""

import shutil
from contextlib import suppress
from pathlib import Path

# Kept free of new jobs, so that running ones can still store their results.
RESERVE_BYTES, RESERVE_SHARE = 64 * 2**20, 0.05


def disk_fault(folder: Path | None, needed: int = 0) -> str | None:
    """What to tell the user if the folder's disk has no room for `needed` bytes beyond the reserve."""
    with suppress(OSError):
        if folder is not None:
            total, _, free = shutil.disk_usage(folder)
            if free < needed + min(RESERVE_BYTES, RESERVE_SHARE * total):
                return f"The job store's disk is full ({free / 2**20:.1f} MB free). Free some space on it."
    return None
