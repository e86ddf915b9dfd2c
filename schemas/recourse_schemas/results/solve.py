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

    iteration: int = Field(description="Its number, from 1.")
    lower_bound: float | None = Field(description="At most the true optimum. Null while unknown.")
    upper_bound: float | None = Field(description="At least the true optimum. Null while unknown.")
    gap: float | None = Field(description="(U - L) / max(1, abs(L), abs(U)).")
    seconds: float = Field(description="The time so far.")
    phase_seconds: PhaseSeconds | None = Field(default=None, description="Where that time went.")
    step: Step | None = Field(default=None, description="What the job does now that its main work is done.")
    step_limit: float | None = Field(default=None, description="The most seconds that a sweep's step gets.")
    recommended_gamma: float | None = Field(
        default=None, description="A sweep's, once its gammas have ended."
    )


class WorstCase(BaseModel):
    """The worst point found for a plan, and the best response to it."""

    parameters: dict[str, float] = Field(description="The point, by parameter.")
    second_stage: dict[str, float] = Field(description="The response, by variable.")


class Conflict(BaseModel):
    """Constraints and variable bounds that cannot all hold in the given scenarios."""

    constraints: list[str] = Field(description="The constraints that take part, by name.")
    bounds: list[str] = Field(description="The variables whose bounds take part.")
    scenarios: list[dict[str, float]] = Field(description="The points of the set that no one plan can serve.")


class Candidate(BaseModel):
    """The best plan that was tried, when none was proved. It carries no guarantee."""

    first_stage: dict[str, float] = Field(description="The unproved plan, by variable.")
    worst_found: float | None = Field(
        description="Its objective at the worst point found, which others may exceed. Null if it fails there."
    )


class SolveResult(BaseModel):
    """What a solve proved: lower_bound <= the true optimum <= upper_bound."""

    status: Status = Field(description="How the run ended. Read it first.")
    objective: float | None = Field(
        default=None, description="Proved for the plan at every point of the set."
    )
    lower_bound: float | None = Field(default=None, description="Proved, for `max` too. Null while unknown.")
    upper_bound: float | None = Field(default=None, description="Proved, for `max` too. Null while unknown.")
    gap: float | None = Field(
        default=None, description="(U - L) / max(1, abs(L), abs(U)). Null while a bound is unknown."
    )
    first_stage: dict[str, float] | None = Field(
        default=None,
        description="The best proved plan, by variable, whatever the status. Null if none was proved.",
    )
    worst_case: WorstCase | None = Field(default=None, description="Null without a plan.")
    conflict: Conflict | None = Field(default=None, description="Only with the status `infeasible`.")
    candidate: Candidate | None = Field(
        default=None, description="An unproved plan, when there is no proved one."
    )
    simulation: Summary | None = Field(default=None, description="If the request has a `simulation`.")
    explanation: Explanation | None = Field(default=None, description="With the option `explain`.")
    policy: Policy | None = Field(
        default=None,
        description="With more than two stages: how to decide the later ones and keep `objective`.",
    )
    algorithm: str = Field(description="The algorithm that ran.")
    adversary: str | None = Field(
        default=None, description="The method that proved the worst case, if one was chosen."
    )
    iterations: int = Field(default=0, description="How many were reported.")
    seconds: float = Field(default=0.0, description="The time of the run, without the wait in the queue.")
    phase_seconds: PhaseSeconds | None = Field(default=None, description="Where that time went.")
    warnings: list[str] = Field(default=[], description="Sentences for a person to read.")
