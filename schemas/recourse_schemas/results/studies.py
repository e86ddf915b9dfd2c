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
    mean: float = Field(description="The mean saving; negative for a loss.")
    std: float = Field(description="The standard deviation of the savings.")
    relative: float | None = Field(
        description="`mean` as a share of the first plan's mean; null if that is 0."
    )
    interval: list[float] | None = Field(default=None, description="For the mean; needs two samples.")


class Share(BaseModel):
    """The fraction of an activity that is done in the second stage. The rest is done in the first."""

    worst_case: float | None = Field(default=None, description="At the plan's worst point.")
    mean: float | None = Field(default=None, description="Its mean over the sample.")
    std: float | None = Field(default=None, description="Its standard deviation over the sample.")


class SweepPoint(SolveResult):
    """The solve at one gamma, and how its plan fares on the common sample."""

    gamma: float = Field(description="The budget of this point.")
    mean_second_stage: dict[str, float] | None = Field(
        default=None, description="Each later variable's mean over the sample."
    )
    saving: Saving | None = Field(
        default=None, description="Against the first gamma's plan, on the same sample."
    )
    first_stage_cost: float | None = Field(
        default=None, description="The objective without its stage-2 terms, at the nominal point."
    )
    shares: dict[str, Share] = Field(
        default={}, description="For each family of variables `name[...]` that has a `name_late[...]`."
    )


class SaaComparison(BaseModel):
    """The best sample average, and the recommended plan's relative loss against it."""

    status: Status = Field(description="How the search for the best average ended.")
    objective: float | None = Field(description="The best average found.")
    lower_bound: float | None = Field(default=None, description="At most the best average.")
    upper_bound: float | None = Field(default=None, description="At least the best average.")
    regret: float | None = Field(
        default=None, description="The relative loss. Null unless the best average is proved."
    )


class SweepResult(BaseModel):
    """The price of robustness: one point per gamma, in the order asked for."""

    status: Status = Field(
        description="`optimal` if every gamma was solved, and otherwise the gravest of theirs."
    )
    points: list[SweepPoint] = Field(description="One for each of `gammas`.")
    recommended_gamma: float | None = Field(
        default=None, description="The one whose plan has the best mean, if they were simulated."
    )
    saa: SaaComparison | None = Field(
        default=None, description="The comparison with the best average on the same sample."
    )
    seconds: float = Field(default=0.0, description="The time of the run.")
    warnings: list[str] = Field(default=[], description="Sentences for a person to read.")
