"""The cutting-plane loop: Algorithm 2.20 of the thesis, with its three steps left to each method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from recourse.core.bounds import Bounds
from recourse.core.errors import Termination

Point = TypeVar("Point")
Separation = TypeVar("Separation")

STALLED = Termination(
    "gap_remains", "The master repeats itself: what is left of the gap is below the solver's precision."
)


@dataclass(frozen=True)
class CuttingPlanes(Generic[Point, Separation]):
    """A method that tightens a relaxation until its optimum, L, meets the best proved plan, U.

    - `propose` solves the master, which raises L. It gives None if it needs more time for a candidate.
    - `separate` looks for what the master has missed at the candidate. A proof that there is nothing lowers
      U.
    - `refine` adds that to the master, or says why the method can go no further.
    """

    bounds: Bounds
    propose: Callable[[], Point | None]
    separate: Callable[[Point], Separation]
    refine: Callable[[Point, Separation], Termination | None]

    def round(self) -> Termination | None:
        """One iteration, and the end if it has come."""
        with self.bounds.clock.phase("master"):
            candidate = self.propose()  # Step 1
        if self.bounds.closed:
            return self.bounds.end_round()
        if candidate is None:
            return None
        separation = self.separate(candidate)  # Step 2
        with self.bounds.clock.phase("master"):
            return self.bounds.end_round() or self.refine(candidate, separation)  # Step 3

    def run(self) -> Termination:
        """Iterate to the end."""
        while (end := self.round()) is None:
            pass
        return end
