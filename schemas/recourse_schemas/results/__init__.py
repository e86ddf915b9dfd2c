"""The result type of each task."""

from recourse_schemas.results.conditioning import ConditioningResult
from recourse_schemas.results.solve import SolveResult
from recourse_schemas.results.studies import EvaluateResult, SaaResult, SweepResult

Result = SolveResult | EvaluateResult | SaaResult | SweepResult | ConditioningResult
RESULT_MODELS: dict[str, type[Result]] = {
    "solve": SolveResult,
    "evaluate": EvaluateResult,
    "saa": SaaResult,
    "sweep": SweepResult,
    "conditioning": ConditioningResult,
}
