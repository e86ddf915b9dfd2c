"""The results of `evaluate`, `saa` and `sweep`."""

from pydantic import BaseModel, Field

from schemas.results import SolveResult, Status


class Summary(BaseModel):
    """A plan's objective over a sample. The statistics cover the samples that have a feasible response."""

    samples: int
    mean: float | None
    std: float | None
    quantiles: dict[str, float]
    cvar95: float | None = Field(description="The mean of the worst 5%.")
    infeasible_share: float


class EvaluateResult(SolveResult):
    """The worst case of a given plan; the bounds enclose that plan's worst objective."""

    simulation: Summary | None = None


class SaaResult(SolveResult):
    """The plan with the best sample average; the bounds enclose that average."""

    simulation: Summary | None = None


class Saving(BaseModel):
    """The paired gain over the first gamma's plan on the same sample."""

    mean: float
    std: float
    relative: float | None
    interval: list[float]


class SweepPoint(SolveResult):
    """The solve at one gamma, and how its plan fares on the common sample."""

    gamma: float
    simulation: Summary | None = None
    mean_second_stage: dict[str, float] | None = None
    saving: Saving | None = None


class SaaComparison(BaseModel):
    """The best sample average, and the recommended plan's relative loss against it."""

    status: Status
    objective: float | None
    regret: float | None


class SweepResult(BaseModel):
    """The price of robustness: one point per gamma, in the order asked for."""

    status: Status
    points: list[SweepPoint]
    recommended_gamma: float | None = None
    saa: SaaComparison | None = None
    seconds: float = 0.0
    warnings: list[str] = []
