"""A request: a task, its problem and its options."""

from typing import Annotated, Literal

from pydantic import Field

from recourse_schemas.base import WHOLE, Entries, Index, NonNegative, Number, Strict, Values
from recourse_schemas.problems.conic import ConicProblem
from recourse_schemas.problems.distributions import Simulation
from recourse_schemas.problems.inventory import InventoryProblem
from recourse_schemas.problems.linear import LinearProblem
from recourse_schemas.problems.matrix import MatrixProblem
from recourse_schemas.problems.newsvendor import NewsvendorProblem
from recourse_schemas.problems.production import ProductionProblem

Algorithm = Literal["auto", "kelley", "ccg", "accpm", "subgradient", "affine"]
AdversaryName = Literal["auto", "closed_form", "enumeration", "mip"]
Task = Literal["solve", "evaluate", "saa", "sweep", "conditioning"]
Problem = Annotated[
    LinearProblem | MatrixProblem | NewsvendorProblem | ProductionProblem | InventoryProblem,
    Field(discriminator="kind"),
]


def is_multistage(problem: Problem) -> bool:
    """Whether the problem has more than two stages."""
    return isinstance(problem, LinearProblem | InventoryProblem) and problem.last_stage > 2


class Options(Strict):
    """The method, and when it stops: at U - L <= max(abs_gap, rel_gap * max(abs(L), abs(U)))."""

    algorithm: Algorithm = Field(
        default="auto", description="`auto` is the fastest exact method. One that is named is never swapped."
    )
    adversary: AdversaryName = Field(
        default="auto", description="The method that proves a plan's worst case."
    )
    rel_gap: NonNegative = Field(
        default=1e-6, description="The gap at which to stop, relative to the bounds."
    )
    abs_gap: NonNegative = Field(
        default=1e-6, description="The gap at which to stop, in the objective's units."
    )
    time_limit: Number = Field(default=300.0, gt=0, description="Seconds, for the whole job.")
    iteration_limit: Annotated[Index, Field(ge=1), WHOLE] | None = Field(
        default=None, description="The most rounds; null for no limit."
    )
    explain: bool = Field(default=False, strict=True, description="Adds `explanation` to the result.")
    tie_break: Literal["none", "nominal"] = Field(
        default="none", description="`nominal`: of the plans with the best worst case, the best at nominal."
    )


class BaseRequest(Strict):
    """What every task takes."""

    name: str | None = Field(default=None, strict=True, description="A label, shown on the job.")
    options: Options = Field(default_factory=Options, description="The method and its limits.")
    callback_url: str | None = Field(
        default=None,
        strict=True,
        max_length=2000,
        description="Where the service posts the job, without its result, when it ends. The host must be "
        "listed in RECOURSE_WEBHOOK_HOSTS.",
    )


class SolveRequest(BaseRequest):
    """Find the plan with the best worst case, and optionally simulate it."""

    task: Literal["solve"] = Field(default="solve", description="Marks this task.")
    problem: Problem = Field(description="The model to solve.")
    simulation: Simulation | None = Field(default=None, description="A sample on which to play the plan.")


class EvaluateRequest(BaseRequest):
    """Find the worst case, and optionally the simulated cost, of a given plan."""

    task: Literal["evaluate"] = Field(description="Marks this task.")
    problem: Problem = Field(description="The model in which the plan is judged.")
    plan: Values = Field(description="A value for each stage-1 variable.")
    simulation: Simulation | None = Field(default=None, description="A sample on which to play the plan.")

    def whole_plan(self) -> dict[str, float]:
        """A value for every stage-1 variable. A newsvendor's packs always follow from its orders."""
        if isinstance(self.problem, NewsvendorProblem):
            return self.plan | self.problem.pack_counts(self.plan)
        return self.plan


class SaaRequest(BaseRequest):
    """Find the plan with the best average over a sample."""

    task: Literal["saa"] = Field(description="Marks this task.")
    problem: Problem = Field(description="The model to solve.")
    simulation: Simulation = Field(description="The sample over which the average is taken.")


class SweepRequest(BaseRequest):
    """Solve at each gamma, and compare the plans on one common sample."""

    task: Literal["sweep"] = Field(description="Marks this task.")
    problem: Problem = Field(description="Its set must be a budget or a polyhedron, whose gamma is replaced.")
    gammas: Entries[NonNegative] = Field(
        min_length=1, description="The budgets to try. Savings are measured against the first."
    )
    simulation: Simulation | None = Field(
        default=None, description="The common sample. A recommendation needs it."
    )
    confidence: Number = Field(default=0.95, gt=0, lt=1, description="The level of each saving's `interval`.")


class ConditioningRequest(BaseRequest):
    """Measure how far a robust feasibility problem is from infeasibility."""

    task: Literal["conditioning"] = Field(description="Marks this task.")
    problem: Annotated[ConicProblem | LinearProblem, Field(discriminator="kind")] = Field(
        description="A `linear` one needs an ellipsoid, and only stage 1."
    )
    norm: Literal["inf", "1", "2"] = Field(
        default="inf", description="The vector norm that measures a change of the data."
    )


Request = SolveRequest | EvaluateRequest | SaaRequest | SweepRequest | ConditioningRequest
REQUEST_MODELS: dict[str, type[Request]] = {
    "solve": SolveRequest,
    "evaluate": EvaluateRequest,
    "saa": SaaRequest,
    "sweep": SweepRequest,
    "conditioning": ConditioningRequest,
}
