"""How a task can end."""

from typing import Literal

Status = Literal[
    "optimal",
    "infeasible",
    "unbounded",
    "time_limit",
    "iteration_limit",
    "cancelled",
    "gap_remains",
    "numerical_trouble",
]
