"""The loop of Algorithm 2.20, which all cutting-plane methods share."""

from collections.abc import Callable
from typing import NoReturn

from recourse.algorithms.master_schedule import Pace
from recourse.core.sparse import INF
from recourse.master.robust import Master, Proposal
from recourse.run import Run
from recourse.subproblem.solver import Response

Refine = Callable[[Proposal, list[Response]], None]
"""Tightens the master with responses that it underrated."""


class CuttingLoop:
    """Alternates master and adversary."""

    def __init__(self, run: Run, master: Master, refine: Refine) -> None:
        self._run, self._refine, self._pace = run, refine, Pace(run, master)
        self.master = master

    def round(self, seconds: float = INF) -> None:
        """One round, in which a MIP master that has a solution stops after `seconds`."""
        run, progress = self._run, self._run.progress
        proposal = self._pace.propose(seconds)  # Step 1 raises L.
        responses = [] if progress.closed else run.judge.examine(proposal)  # Step 2 lowers U.
        progress.end_round()
        self._pace.observe(proposal, responses)
        if responses:
            self._refine(proposal, responses)  # Step 3.

    def until_closed(self) -> NoReturn:
        """Go on until the bounds meet."""
        while True:
            self.round()
