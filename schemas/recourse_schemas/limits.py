"""How large a request may be."""

from pydantic import BaseModel, ConfigDict, Field


class Limits(BaseModel):
    """The sizes past which a request is refused."""

    model_config = ConfigDict(frozen=True)

    max_depth: int = Field(default=32, ge=1, description="Levels of JSON nesting.")
    max_variables: int = Field(default=1_000_000, ge=1, description="Variables; also parameters.")
    max_nonzeros: int = Field(default=5_000_000, ge=1, description="Coefficients in the model and its set.")
    max_samples: int = Field(default=10_000_000, ge=1, description="Samples in one simulation.")
    max_sweep_points: int = Field(default=1_000, ge=1, description="Values of gamma in one sweep.")
    max_time_limit: float = Field(default=86_400.0, gt=0, description="Seconds that a job may ask for.")


DEFAULT_LIMITS = Limits()
