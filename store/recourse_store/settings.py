"""The settings that every process shares."""

from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from recourse_store.url import RedisUrl


class StoreSettings(BaseSettings):
    """Each field is read from the variable RECOURSE_<FIELD>."""

    model_config = SettingsConfigDict(env_prefix="RECOURSE_", env_ignore_empty=True, frozen=True)

    redis_url: SecretStr | None = Field(default=None, description="A secret, as it may hold a password.")
    redis_replicas: int = Field(
        default=0, ge=0, le=16, description="Those that must have a job before a 202."
    )
    embedded_folder: Path | None = Field(default=None, description="Set by `serve`, for its children.")
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("redis_url")
    @classmethod
    def _check_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None:
            RedisUrl.parse(url.get_secret_value())
        return url
