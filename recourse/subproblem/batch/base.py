"""The second stage at many points at once: what is asked of each way to compute it, and what it returns."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from recourse.core.biaffine import BiaffineMap
from recourse.core.sparse import Floats, Mask, times
from recourse.model.blocks import Blocks
from recourse.model.two_stage import TwoStageModel


@dataclass(frozen=True)
class BatchSolution:
    """Best responses, with a column for each point.

    `misses` has a row per part: zero where the part has a response, else a positive lower bound on the least
    total violation of its rows. `duals` are the derivatives in each row's right-hand side, of the cost or
    else of that bound. `unbounded` marks the points at which some part's cost has no lower bound.
    """

    decisions: Floats
    duals: Floats
    misses: Floats
    unbounded: Mask

    @classmethod
    def blank(cls, model: TwoStageModel, parts: int, length: int) -> "BatchSolution":
        """Zeros, to be filled in."""
        heights = len(model.second), len(model.linking), parts
        decisions, duals, misses = (np.zeros((height, length)) for height in heights)
        return cls(decisions, duals, misses, np.zeros(length, dtype=np.bool_))


class BatchSolver(Protocol):
    """An exact method for the second stage."""

    @property
    def parts(self) -> Blocks:
        """The parts that `BatchSolution.misses` refers to."""

    def solve_batch(self, x: Floats, points: Floats, priced: bool = True) -> BatchSolution:
        """The best responses to the plan x at the points, one a row. Only `priced` ones need have duals."""


def at_points(forms: BiaffineMap, x: Floats, points: Floats) -> Floats:
    """Each form's value for the plan x, with a column for each point."""
    constant, jacobian = forms.at_plan(x)
    values = times(jacobian, points.T)
    values += constant[:, None]
    return values
