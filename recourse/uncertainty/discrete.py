"""Sets with discrete parameters whose convex hull has no short description."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from recourse.backends.base import FULL, Program
from recourse.backends.registry import new_program
from recourse.backends.safe_mip import solve_safely
from recourse.core.clock import Clock
from recourse.core.errors import NumericalTrouble
from recourse.core.lazy import lazy
from recourse.core.sparse import INF, Floats, times, transpose
from recourse.uncertainty.base import UncertaintySet
from recourse.uncertainty.polytope import Polytope
from recourse.uncertainty.region import Region


@dataclass(frozen=True)
class DiscreteSet(UncertaintySet):
    """The points of a polytope, the `relaxation`, at which the discrete parameters make whole moves or none.

    Where all vertices of the polytope are such points, it is their convex hull and stands for the set itself.
    This class is for the other cases.
    """

    noun = "a set with discrete parameters"

    relaxation: Polytope
    stated: Region

    @property
    def extent(self) -> tuple[Floats, Floats]:
        """A box around the set that also holds zero."""
        return self.relaxation.extent

    @property
    def region(self) -> Region:
        """The conditions that state the set."""
        return self.stated

    @lazy
    def reference_point(self) -> Floats:
        """The point with the fewest moves."""
        if (self.stated.limits >= 0).all():
            return np.zeros(len(self.width))
        return self._best(-np.ones(len(self.stated.moves.moves)))

    def maximise(self, direction: Floats) -> Floats:
        """A point with the greatest `direction @ point`, by MIP."""
        return self._best(times(transpose(self.stated.effects), direction))

    def for_another_thread(self) -> Self:
        """A copy, which builds its own MIP."""
        return replace(self, relaxation=self.relaxation.for_another_thread())

    def _best(self, gains: Floats) -> Floats:
        self._program.set_costs(np.arange(len(gains)), -gains / (np.abs(gains).max(initial=0.0) or 1.0))
        solution, weights = solve_safely(self._program, FULL)
        if solution.outcome != "optimal":
            raise NumericalTrouble("HiGHS found no point of the uncertainty set, which may be empty.")
        return times(self.stated.axes, self.stated.coordinates(weights))

    @lazy
    def _program(self) -> Program:
        program = new_program(Clock(INF))
        self.stated.add_weights(program)
        return program
