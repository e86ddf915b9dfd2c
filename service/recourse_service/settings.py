"""The API's settings."""

import ipaddress
import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, ValidationInfo, field_validator
from pydantic_settings import NoDecode

from recourse_schemas.limits import Limits
from recourse_service.offload.allowance import Allowance
from recourse_service.webhooks.hosts import listed_host
from recourse_service.webhooks.signing import key_of
from recourse_store.settings import StoreSettings


def is_loopback(host: str) -> bool:
    """Whether a name or address can only mean this machine."""
    try:
        return host == "localhost" or ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


def _split(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    # Read as an empty list, RECOURSE_API_KEYS="," would switch access control off.
    if not (items := [item.strip() for item in value.split(",") if item.strip()]):
        raise ValueError("the list is empty; name an entry, or unset the variable")
    return items


def _check_key(key: SecretStr) -> SecretStr:
    if not re.fullmatch(r"[!-~]+", key.get_secret_value()):
        raise ValueError("a key is made of printable ASCII characters, without spaces")
    return key


def _check_origin(origin: str) -> str:
    origin = origin.lower().removesuffix("/")
    if not re.fullmatch(r"\*|https?://([a-z0-9_.-]+|\[[0-9a-f:]+\])(:[0-9]+)?", origin):
        raise ValueError("an origin is * or looks like https://planning.example.com:8443")
    return origin


Key = Annotated[SecretStr, AfterValidator(_check_key)]
Origin = Annotated[str, AfterValidator(_check_origin)]
Host = Annotated[str, AfterValidator(str.lower)]
WebhookHost = Annotated[str, AfterValidator(listed_host)]


class ServiceSettings(StoreSettings, Limits):
    """Who is admitted, and how much they may ask for. Lists are comma-separated."""

    model_config = StoreSettings.model_config

    api_keys: Annotated[tuple[Key, ...], NoDecode, BeforeValidator(_split)] = ()
    allow_anonymous: bool = Field(default=False, description="Serve other hosts even without keys.")
    allowed_hosts: Annotated[tuple[Host, ...], NoDecode, BeforeValidator(_split)] = ()
    cors_origins: Annotated[tuple[Origin, ...], NoDecode, BeforeValidator(_split)] = ()
    embed_parents: Annotated[tuple[Origin, ...], NoDecode, BeforeValidator(_split)] = ()
    token_seconds: int = Field(default=3600, ge=1, le=365 * 86_400, description="A token's default life.")
    retention_days: float = Field(default=30.0, gt=0, le=36_500)
    max_body_mb: float = Field(default=64.0, gt=0, le=512)
    max_queued_jobs: int = Field(default=10_000, ge=1, description="For each key.")
    max_validation_seconds: float = Field(default=120.0, gt=0, description="For checking one body.")
    max_validation_mb: int = Field(default=2048, ge=1, description="For the process that checks one body.")
    client_timeout_seconds: float = Field(
        default=60.0, gt=0, description="The wait for more of a body, and for one to be sent again."
    )
    webhook_hosts: Annotated[tuple[WebhookHost, ...], NoDecode, BeforeValidator(_split)] = ()
    webhook_secret: Annotated[tuple[SecretStr, ...], NoDecode, BeforeValidator(_split)] = ()
    webhook_retry_hours: float = Field(default=72.0, ge=0, le=10**6, description="From the job's end.")

    @field_validator("webhook_secret")
    @classmethod
    def _check_secrets(cls, secrets: tuple[SecretStr, ...], info: ValidationInfo) -> tuple[SecretStr, ...]:
        if not [key_of(secret) for secret in secrets] and info.data.get("webhook_hosts"):
            raise ValueError("webhooks are signed; set this to whsec_$(openssl rand -base64 32)")
        return secrets

    @property
    def max_body_bytes(self) -> int:
        """The body limit, before and after gzip."""
        return int(self.max_body_mb * 2**20)

    @property
    def allowance(self) -> Allowance:
        """The limits on the work of checking one body."""
        return Allowance(self.max_validation_seconds, self.max_validation_mb)

    @property
    def limits(self) -> Limits:
        """The limits on a request's content."""
        return Limits(**{name: getattr(self, name) for name in Limits.model_fields})
