"""Reads settings from options and the environment."""

from pathlib import Path
from typing import Any, TypeVar

from pydantic import Field, ValidationError

from recourse_cli.errors import CommandError
from recourse_cli.logs import start_logging
from recourse_service.settings import ServiceSettings
from recourse_store.settings import StoreSettings
from recourse_worker.container import usable_cores
from recourse_worker.settings import WorkerSettings

S = TypeVar("S", bound=StoreSettings)


class ServeSettings(ServiceSettings, WorkerSettings):
    """The settings of `recourse serve` and of its children, so that a fault shows before they start."""

    host: str = Field(default="127.0.0.1", min_length=1)
    port: int = Field(default=8000, ge=0, le=65_535)
    workers: int = Field(default_factory=lambda: min(max(usable_cores(), 2), 8), ge=0, le=1024)
    data_dir: Path = Path("recourse-data")
    store_memory_mb: int | None = Field(default=None, ge=1, description="Default: half of what is usable.")

    @property
    def threads_per_worker(self) -> int:
        """The setting `threads` if it was given, and otherwise an even share of the cores."""
        return (
            self.threads
            if "threads" in self.model_fields_set
            else max(1, usable_cores() // max(1, self.workers))
        )


def configure(model: type[S], **options: Any) -> S:
    """Read the settings, with the options that were given taking precedence, and start the log."""
    try:
        settings = model(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        # Pydantic's own text quotes the values, and one may be a key.
        faults = [
            (str(fault["loc"][0]), fault["msg"].removeprefix("Value error, ")) for fault in error.errors()
        ]
        raise CommandError(*(f"{_source(name, options)}: {text}." for name, text in faults), code=2) from None
    start_logging(settings.log_level)
    return settings


def _source(name: str, options: dict[str, Any]) -> str:
    return f"RECOURSE_{name.upper()}" if options.get(name) is None else f"--{name.replace('_', '-')}"
