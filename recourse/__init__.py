"""Two-stage robust linear optimisation, with proved bounds. docs/library.md is the guide.

The names in `__all__` are the stable interface.
"""

from recourse.api import conditioning, decide, evaluate, read, saa, solve, sweep
from recourse.core.errors import NotApplicable
from recourse.display.results import EvaluateResult, SaaResult, SolveResult, SweepPoint, SweepResult
from recourse.service_error import ServiceError
from recourse_schemas.errors import Refusal
from recourse_schemas.results.conditioning import ConditioningResult
from recourse_schemas.results.policy import Decisions, Policy
from recourse_schemas.results.solve import Iteration

__all__ = [
    "ConditioningResult",
    "Decisions",
    "EvaluateResult",
    "Iteration",
    "NotApplicable",
    "Policy",
    "Refusal",
    "SaaResult",
    "ServiceError",
    "SolveResult",
    "SweepPoint",
    "SweepResult",
    "conditioning",
    "decide",
    "evaluate",
    "read",
    "saa",
    "solve",
    "sweep",
]
