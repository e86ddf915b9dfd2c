"""A worker's settings."""

from pydantic import Field

from recourse_store.settings import StoreSettings
from recourse_worker.container import usable_cores


class WorkerSettings(StoreSettings):
    """What one job may use."""

    threads: int = Field(default_factory=lambda: min(usable_cores(), 8), ge=1, le=1024)
    max_memory_mb: int = Field(default=4096, ge=0, le=2**30, description="For one job; 0 for no limit.")
    stop_grace_seconds: float = Field(
        default=30.0, gt=0, description="How long a job may outlast its time limit or a cancel."
    )
