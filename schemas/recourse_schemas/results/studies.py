"""The results of `evaluate`, `saa` and `sweep`."""

from pydantic import BaseModel, Field

from recourse_schemas.results.solve import SolveResult, Status


class EvaluateResult(SolveResult):
    """The worst case of a given plan; the bounds enclose that plan's worst objective."""


class SaaResult(SolveResult):
    """The plan with the best sample average; the bounds enclose that average."""


class Saving(BaseModel):
    """How much better a plan does than the first gamma's, sample by sample."""

    samples: int = Field(default=0, description="Those at which both plans have a response.")
    mean: float
    std: float
    relative: float | None
    interval: list[float] | None = Field(default=None, description="For the mean; needs two samples.")


class Share(BaseModel):
    """The fraction of an activity that is done in the second stage. The rest is done in the first."""

    worst_case: float | None = None
    mean: float | None = None
    std: float | None = None


class SweepPoint(SolveResult):
    """The solve at one gamma, and how its plan fares on the common sample."""

    gamma: float
    mean_second_stage: dict[str, float] | None = None
    saving: Saving | None = None
    first_stage_cost: float | None = Field(
        default=None, description="The objective without its stage-2 terms, at the nominal point."
    )
    shares: dict[str, Share] = Field(
        default={}, description="For each family of variables `name[...]` that has a `name_late[...]`."
    )


class SaaComparison(BaseModel):
    """The best sample average, and the recommended plan's relative loss against it."""

    status: Status
    objective: float | None
    lower_bound: float | None = None
    upper_bound: float | None = None
    regret: float | None = None


class SweepResult(BaseModel):
    """The price of robustness: one point per gamma, in the order asked for."""

    status: Status
    points: list[SweepPoint]
    recommended_gamma: float | None = None
    saa: SaaComparison | None = None
    seconds: float = 0.0
    warnings: list[str] = []
