"""What Algorithms 2.17 and 2.18 share: a subgradient at a point of their choice, and L from their cuts."""

from collections.abc import Callable

import numpy as np

from recourse.core.effort import FirstOrderEffort, SeparationEffort
from recourse.core.errors import NotApplicable, Termination
from recourse.core.sparse import INF, Floats, dense_row
from recourse.core.tolerances import TRIAL_ROW
from recourse.cutting_plane import STALLED, CuttingPlanes
from recourse.model.first_stage import violated_first_stage_rows
from recourse.model.two_stage import one_sided
from recourse.run import Run
from recourse.subproblem.solver import Cut, cut_from

_INEXACT = "The adversary's bound does not meet the worst point that it finds, so more cuts would not help."


class SubgradientOracle:
    """Answers a point with a plane, which also joins the master.

    An optimality plane lies under f(x) = certain cost + worst case. A feasibility plane is at most zero at
    every feasible plan. `rows @ x <= limits` and `equalities @ x == levels` are the first-stage rows at one
    point of the set; their other points come as feasibility planes.
    """

    def __init__(self, run: Run, name: str) -> None:
        _check_applicable(run, name)
        model = run.model
        self._run, self._master = run, run.new_master()
        self._master.add_starting_bound()
        self._first_stage_rows = one_sided(model.first_stage_rows)[0]
        self._least = INF
        self._known, self._asked = set[bytes](), set[bytes]()
        constant, matrix = model.first_stage_rows.rhs.at_point(model.uncertainty.reference_point)
        dense, equal = matrix.toarray(), model.first_stage_rows.equal
        self.rows, self.limits = dense[~equal], -constant[~equal]
        self.equalities, self.levels = dense[equal], -constant[equal]

    @property
    def best(self) -> float:
        """The value to beat: U, or less where the adversary's bound lies above the worst point it finds."""
        upper = self._run.bounds.upper
        return upper if self._run.oracle.is_exact else min(upper, self._least)

    def run(
        self, choose: Callable[[Floats], Floats | None], learn: Callable[[Floats, Cut], None]
    ) -> Termination:
        """Ask at the points that a method will `choose`, given the master's minimiser, and let it `learn`.

        That minimiser stands in for a point that is missing or would teach nothing new.
        """
        bounds = self._run.bounds

        def propose() -> Floats:
            self._minimiser = self._master.solve(bounds).x
            x = choose(self._minimiser)
            return self._minimiser if x is None or x.tobytes() in self._asked else x

        def refine(x: Floats, plane: Cut) -> Termination | None:
            if bounds.upper < INF and self.best - bounds.lower < SeparationEffort.INEXACT_SHARE * (
                bounds.upper - self.best
            ):
                return Termination("gap_remains", _INEXACT)
            if x.tobytes() in self._asked:
                return STALLED
            self._asked.add(x.tobytes())
            learn(x, plane)
            return None

        return CuttingPlanes(bounds, propose, self._plane_at, refine).run()

    def _plane_at(self, x: Floats) -> Cut:
        # The master holds the first-stage rows exactly, so its own point needs no check.
        plane = (None if x is self._minimiser else self._broken_row(x)) or self._separate(x)
        if not plane.feasibility:
            self._least = min(self._least, plane.constant + float(plane.slope @ x))
        return plane

    def _broken_row(self, x: Floats) -> Cut | None:
        _, points = violated_first_stage_rows(self._run.model, x, TRIAL_ROW, self._run.clock)
        if not points:
            return None
        constant, matrix = self._first_stage_rows.at_point(points[0])
        worst = int(np.argmax(constant + matrix @ x))
        return Cut(float(constant[worst]), dense_row(matrix, worst), feasibility=True)

    def _separate(self, x: Floats) -> Cut:
        model, bounds = self._run.model, self._run.bounds
        # A point of the set at which x does worse than U already cuts x off, so no proof is needed.
        cutoff = INF if bounds.last_round else bounds.upper - model.certain_cost(x)
        cut = cut_from(model, x, self._run.oracle.solve_exact(x, cutoff)[0])
        key = np.append(cut.slope, [cut.constant, cut.feasibility]).tobytes()
        if key not in self._known:
            self._known.add(key)
            self._master.add_cuts([cut])
        return cut if cut.feasibility else Cut(cut.constant + model.offset, cut.slope + model.cost, False)


def _check_applicable(run: Run, name: str) -> None:
    model, remedy = run.model, "Use ccg, or leave `algorithm` at auto."
    for columns in (model.first, model.second):
        if columns.integer.any():
            raise NotApplicable(
                f"The {name} algorithm needs a convex problem, but the variable "
                f"'{columns.names[int(columns.integer.argmax())]}' is integer. {remedy}"
            )
    if (
        len(model.first) > FirstOrderEffort.MOST_VARIABLES
        or len(model.first) * len(model.first_stage_rows) > FirstOrderEffort.MOST_ENTRIES
    ):
        raise NotApplicable(
            f"The {name} algorithm works with dense matrices, and a first stage of {len(model.first)} "
            f"variables and {len(model.first_stage_rows)} rows is too large for that. {remedy}"
        )
