"""The loop of Algorithm 2.20, which all cutting-plane methods share."""

from collections.abc import Callable
from typing import NoReturn

import numpy as np

from solver.arrays import INF
from solver.errors import Stop
from solver.master import Master, Proposal
from solver.recourse import Response
from solver.run import Run

Refine = Callable[[Proposal, list[Response]], None]
"""Tightens the master with responses that it underrated."""

_STALLED = "The master repeats itself: what is left of the gap is below the solver's precision."
_INEXACT = "Over an ellipsoid, U comes from affine rules and L from searched scenarios, and they do not meet."
_RELAXED_SHARE = 0.15
_LOOSE = 0.1
_BEFORE_LIMIT = 0.85
_PATIENCE = 40


def cut_until_closed(run: Run, master: Master, refine: Refine) -> NoReturn:
    """Alternate master and adversary until the bounds meet."""
    progress, pace = run.progress, Pace(run)
    while True:
        proposal = master.solve(progress, pace.gap, pace.seconds, pace.relaxed)  # Step 1 raises L.
        responses = [] if progress.closed else run.judge.examine(proposal)  # Step 2 lowers U.
        progress.end_round()
        pace.observe(proposal, responses)
        if responses:
            refine(proposal, responses)  # Step 3.


class Pace:
    """How hard the next master is solved, and whether the loop has stalled.

    With integers, early rounds solve the LP relaxation, and then the MIP to a gap that follows the
    master's own error. An exact master that learns nothing ends the run.
    """

    def __init__(self, run: Run) -> None:
        self._run, self._seen = run, set[bytes]()
        self._integer = bool(run.model.first.integer.any() or run.model.second.integer.any())
        self.relaxed = self._integer and run.model.fixed_recourse and not run.progress.last_round
        self._lowers: list[float] = []
        self._exact, self._error = not self._integer, INF

    @property
    def gap(self) -> float:
        """The absolute gap at which the master's MIP may stop."""
        progress = self._run.progress
        final = progress.tolerance(progress.lower) / 4
        if self._exact or progress.lower == -INF:
            return final
        return max(
            final, _LOOSE * min(self._error, progress.upper - progress.lower, 0.1 * abs(progress.lower))
        )

    @property
    def seconds(self) -> float:
        """The time after which the master's MIP may stop, if it has a solution."""
        clock = self._run.clock
        # Even an exact master ends a little before the time limit, so that its best plan gets judged.
        return max(1.0, _BEFORE_LIMIT * clock.remaining() if self._exact else 0.3 * clock.seconds())

    def observe(self, proposal: Proposal, responses: list[Response]) -> None:
        """Take note of a finished round."""
        key = np.append(proposal.x, proposal.alpha).tobytes()
        learnt = bool(responses) and key not in self._seen
        self._seen.add(key)
        self._error = responses[0].value - proposal.alpha if responses else 0.0
        clock, progress = self._run.clock, self._run.progress
        clock.check()  # A round that the clock cut short is no stall.
        self._lowers.append(progress.lower)
        if not self._run.judge.is_exact and self._creeps():
            if proposal.is_plan:
                self._run.judge.prove(proposal.x)
            raise Stop("gap_remains", _INEXACT)
        if self.relaxed:
            settled = not learnt or self._error < 1e-4 * abs(progress.lower)
            if settled or progress.last_round or clock.seconds() > _RELAXED_SHARE * min(clock.time_limit, 60):
                self.relaxed = False
                self._seen.clear()
        elif not learnt and self._exact and not proposal.cut_short:
            raise Stop("gap_remains", _STALLED if self._run.judge.is_exact else _INEXACT)
        else:
            self._exact = not learnt or not self._integer

    def _creeps(self) -> bool:
        """Whether the later half of the rounds has closed under a tenth of the gap."""
        progress, lowers = self._run.progress, self._lowers
        gap = progress.upper - progress.lower
        return len(lowers) >= _PATIENCE and gap < INF and lowers[-1] - lowers[len(lowers) // 2] < 0.1 * gap
