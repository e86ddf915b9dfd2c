"""A box of plans, and what is known about it."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from recourse.core.bounds import Bounds
from recourse.core.effort import CostEffort
from recourse.core.sparse import Floats


class Split(NamedTuple):
    """A variable to branch on, and a value strictly between two whole ones that it can take."""

    variable: int
    value: float


@dataclass(order=True)
class PlanBox:
    """No plan in the box beats `bound`. `point` is the point of the set that seems the worst for them.

    If the LP's solution was branched on, `parent` holds that split and that LP's optimum.
    """

    bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    point: Floats = field(compare=False)
    parent: tuple[Split, float] | None = field(compare=False, default=None)

    def halves(self, split: Split) -> "tuple[PlanBox, PlanBox]":
        """The two halves, first the one that is nearer to the split's value."""
        here, edge = np.arange(len(self.lower)) == split.variable, math.floor(split.value)
        down = replace(self, upper=np.where(here, edge, self.upper))
        up = replace(self, lower=np.where(here, edge + 1, self.lower))
        return (up, down) if split.value - edge > 0.5 else (down, up)


def pruning_cutoff(bounds: Bounds) -> float:
    """A box with this bound holds no plan that is worth finding."""
    return bounds.upper - CostEffort.PRUNING_SHARE * bounds.tolerance(bounds.upper)
