"""The cutting-plane loop on the robust master, which Kelley's method, C&CG and the reformulations share."""

from collections.abc import Callable

from recourse.algorithms.master_schedule import MasterSchedule
from recourse.core.errors import Termination
from recourse.cutting_plane import CuttingPlanes
from recourse.master.robust import Master, MasterSolution
from recourse.run import Run
from recourse.subproblem.solver import SubproblemSolution

Tighten = Callable[[MasterSolution, list[SubproblemSolution]], None]
"""Adds to the master what it lacks at the scenarios that it underrated, of which the worst comes first."""


class RobustCuts:
    """The schedule solves the master, the run's oracle separates, and the method's own step tightens."""

    def __init__(self, run: Run, master: Master, tighten: Tighten) -> None:
        self.master, self.schedule, self._tighten = master, MasterSchedule(run, master), tighten
        self.loop = CuttingPlanes(run.bounds, self.schedule.propose, run.oracle.separate, self._refine)

    def _refine(self, candidate: MasterSolution, responses: list[SubproblemSolution]) -> Termination | None:
        end = self.schedule.observe(candidate, responses)
        if responses and end is None:
            self._tighten(candidate, responses)
        return end
