"""How a plan does over a sample."""

from pydantic import BaseModel, Field


class Summary(BaseModel):
    """A plan's objective over a sample. The statistics cover the samples that have a feasible response."""

    samples: int
    mean: float | None = None
    std: float | None = None
    quantiles: dict[str, float] = Field(default={}, description="By level, from '0.01' to '0.99'.")
    cvar95: float | None = Field(default=None, description="The mean of the worst 5%.")
    infeasible_share: float
    unbounded_share: float = 0.0
    exceeds_share: float | None = Field(
        default=None,
        description="The share that fail, or do worse than the plan's guarantee. Null if it has none.",
    )
