"""The result of a solve, and the iterations that lead to it."""

from typing import Literal

from pydantic import BaseModel, Field

from recourse_schemas.results.explanation import Explanation
from recourse_schemas.results.policy import Policy
from recourse_schemas.results.simulation import Summary
from recourse_schemas.results.status import Status as Status

Step = Literal["tie_break", "simulation", "explanation", "saa"]


def relative_gap(lower: float | None, upper: float | None) -> float | None:
    """(U - L) / max(1, abs(L), abs(U)), or None while a bound is unknown."""
    if lower is None or upper is None:
        return None
    return max(0.0, upper - lower) / max(1.0, abs(lower), abs(upper))


class PhaseSeconds(BaseModel):
    """Where the time went. The rest of `seconds` is set-up and checks. Two threads can add up to more."""

    master: float = Field(default=0.0, description="Master problems, which raise the lower bound.")
    search: float = Field(default=0.0, description="The local search for bad scenarios.")
    proof: float = Field(default=0.0, description="The exact worst case of a plan, or its mean in `saa`.")
    rules: float = Field(default=0.0, description="Decision rules, which give proved plans on the way.")


class Iteration(BaseModel):
    """The proved bounds at one moment. They never loosen."""

    iteration: int
    lower_bound: float | None
    upper_bound: float | None
    gap: float | None = Field(description="(U - L) / max(1, abs(L), abs(U)).")
    seconds: float
    phase_seconds: PhaseSeconds | None = None
    step: Step | None = Field(default=None, description="What the job does now that its main work is done.")
    step_limit: float | None = Field(default=None, description="The most seconds that a sweep's step gets.")
    recommended_gamma: float | None = Field(
        default=None, description="A sweep's, once its gammas have ended."
    )


class WorstCase(BaseModel):
    """The worst point found for a plan, and the best response to it."""

    parameters: dict[str, float]
    second_stage: dict[str, float]


class Conflict(BaseModel):
    """Constraints and variable bounds that cannot all hold in the given scenarios."""

    constraints: list[str]
    bounds: list[str] = Field(description="The variables whose bounds take part.")
    scenarios: list[dict[str, float]]


class Candidate(BaseModel):
    """The best plan that was tried, when none was proved. It carries no guarantee."""

    first_stage: dict[str, float]
    worst_found: float | None = Field(
        description="Its objective at the worst point found, which others may exceed. Null if it fails there."
    )


class SolveResult(BaseModel):
    """What a solve proved: lower_bound <= the true optimum <= upper_bound."""

    status: Status
    objective: float | None = Field(
        default=None, description="Proved for the plan at every point of the set."
    )
    lower_bound: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    first_stage: dict[str, float] | None = None
    worst_case: WorstCase | None = None
    conflict: Conflict | None = None
    candidate: Candidate | None = None
    simulation: Summary | None = Field(default=None, description="If the request has a `simulation`.")
    explanation: Explanation | None = Field(default=None, description="With the option `explain`.")
    policy: Policy | None = Field(
        default=None,
        description="With more than two stages: how to decide the later ones and keep `objective`.",
    )
    algorithm: str
    adversary: str | None = None
    iterations: int = 0
    seconds: float = 0.0
    phase_seconds: PhaseSeconds | None = None
    warnings: list[str] = []
