"""How a plan does over a sample."""

from pydantic import BaseModel, Field


class Summary(BaseModel):
    """A plan's objective over a sample. The statistics cover the samples that have a feasible response."""

    samples: int = Field(description="How many were simulated.")
    mean: float | None = Field(default=None, description="Null if no sample has a response.")
    std: float | None = Field(default=None, description="The standard deviation.")
    quantiles: dict[str, float] = Field(default={}, description="By level, from '0.01' to '0.99'.")
    cvar95: float | None = Field(default=None, description="The mean of the worst 5%.")
    infeasible_share: float = Field(
        description="The share at which the plan breaks a constraint or has no response."
    )
    unbounded_share: float = Field(default=0.0, description="The share at which the response is unbounded.")
    exceeds_share: float | None = Field(
        default=None,
        description="The share that fail, or do worse than the plan's guarantee. Null if it has none.",
    )
