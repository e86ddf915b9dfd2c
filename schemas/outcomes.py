"""The result type of each task."""

from schemas.conditioning import ConditioningResult
from schemas.results import SolveResult
from schemas.studies import EvaluateResult, SaaResult, SweepResult

Result = SolveResult | EvaluateResult | SaaResult | SweepResult | ConditioningResult
