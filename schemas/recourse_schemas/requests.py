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


class Options(Strict):
    """The method, and when it stops: at U - L <= max(abs_gap, rel_gap * max(abs(L), abs(U)))."""

    algorithm: Algorithm = "auto"
    adversary: AdversaryName = "auto"
    rel_gap: NonNegative = 1e-6
    abs_gap: NonNegative = 1e-6
    time_limit: Number = Field(default=300.0, gt=0, description="Seconds, for the whole job.")
    iteration_limit: Annotated[Index, Field(ge=1), WHOLE] | None = None
    explain: bool = Field(default=False, strict=True, description="Adds `explanation` to the result.")
    tie_break: Literal["none", "nominal"] = Field(
        default="none", description="`nominal`: of the plans with the best worst case, the best at nominal."
    )


class BaseRequest(Strict):
    """What every task takes."""

    name: str | None = Field(default=None, strict=True, description="A label, shown on the job.")
    options: Options = Field(default_factory=Options)


class SolveRequest(BaseRequest):
    """Find the plan with the best worst case, and optionally simulate it."""

    task: Literal["solve"] = "solve"
    problem: Problem
    simulation: Simulation | None = None


class EvaluateRequest(BaseRequest):
    """Find the worst case, and optionally the simulated cost, of a given plan."""

    task: Literal["evaluate"]
    problem: Problem
    plan: Values
    simulation: Simulation | None = None

    def whole_plan(self) -> dict[str, float]:
        """A value for every stage-1 variable. A newsvendor's packs always follow from its orders."""
        if isinstance(self.problem, NewsvendorProblem):
            return self.plan | self.problem.pack_counts(self.plan)
        return self.plan


class SaaRequest(BaseRequest):
    """Find the plan with the best average over a sample."""

    task: Literal["saa"]
    problem: Problem
    simulation: Simulation


class SweepRequest(BaseRequest):
    """Solve at each gamma, and compare the plans on one common sample."""

    task: Literal["sweep"]
    problem: Problem
    gammas: Entries[NonNegative] = Field(min_length=1)
    simulation: Simulation | None = None
    confidence: Number = Field(default=0.95, gt=0, lt=1)


class ConditioningRequest(BaseRequest):
    """Measure how far a robust feasibility problem is from infeasibility."""

    task: Literal["conditioning"]
    problem: Annotated[ConicProblem | LinearProblem, Field(discriminator="kind")]
    norm: Literal["inf", "1", "2"] = "inf"


Request = SolveRequest | EvaluateRequest | SaaRequest | SweepRequest | ConditioningRequest
REQUEST_MODELS: dict[str, type[Request]] = {
    "solve": SolveRequest,
    "evaluate": EvaluateRequest,
    "saa": SaaRequest,
    "sweep": SweepRequest,
    "conditioning": ConditioningRequest,
}
