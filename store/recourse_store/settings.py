"""The settings that every process shares."""

from typing import Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from redis.connection import parse_url


class StoreSettings(BaseSettings):
    """Each field is read from the variable RECOURSE_<FIELD>."""

    model_config = SettingsConfigDict(env_prefix="RECOURSE_", env_ignore_empty=True, frozen=True)

    redis_url: SecretStr | None = Field(default=None, description="A secret, as it may hold a password.")
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("redis_url")
    @classmethod
    def _check_url(cls, url: SecretStr | None) -> SecretStr | None:
        try:
            if url is not None:
                parse_url(url.get_secret_value())  # type: ignore[no-untyped-call]
        except ValueError:
            # The parser's own message can quote the password.
            raise ValueError("write redis://HOST:PORT/DB, rediss://HOST:PORT/DB or unix:///PATH") from None
        return url
