"""The loop of Algorithm 2.20, which all cutting-plane methods share."""

from collections.abc import Callable
from typing import NoReturn

from recourse.algorithms.master_schedule import MasterSchedule
from recourse.core.sparse import INF
from recourse.master.robust import Master, MasterSolution
from recourse.run import Run
from recourse.subproblem.solver import SubproblemSolution

Refine = Callable[[MasterSolution, list[SubproblemSolution]], None]
"""Tightens the master with responses that it underrated."""


class CuttingLoop:
    """Alternates master and adversary."""

    def __init__(self, run: Run, master: Master, refine: Refine) -> None:
        self._run, self._refine, self._schedule = run, refine, MasterSchedule(run, master)
        self.master = master

    def round(self, seconds: float = INF) -> None:
        """One round, in which a MIP master that has a solution stops after `seconds`."""
        run, bounds = self._run, self._run.bounds
        candidate = self._schedule.propose(seconds)  # Step 1 raises L.
        responses = [] if bounds.closed else run.oracle.separate(candidate)  # Step 2 lowers U.
        bounds.end_round()
        self._schedule.observe(candidate, responses)
        if responses:
            self._refine(candidate, responses)  # Step 3.

    def until_closed(self) -> NoReturn:
        """Go on until the bounds meet."""
        while True:
            self.round()
