"""Makes small models take the routes that only large or slow ones reach, so that the oracle checks those."""

from contextlib import contextmanager

import pytest

from recourse.primal.scheduler import PrimalScheduler
from recourse.primal.side_thread import SideThread

SETTINGS = {
    "adversaries.registry.FEW": 2,
    "adversaries.enumeration._TOO_FEW_FOR_A_TREE": 3,
    "adversaries.screen._FEWEST_FOR_A_BATCH": 1,
    "algorithms.auto._HEAD_START": 0.0,
    "algorithms.ccg._IDLE_ROUNDS": 1,
    "algorithms.master_schedule._SLOW_SECONDS": 0.0,
    "master.enumerative._PAGE_BITS": 1,
    "master.robust._SLOW_SECONDS": 0.0,
    "decision_rules.refinement._FULL_AT_ONCE": 0,
    "decision_rules.refinement._INTERIOR_FROM_ROWS": 60,
    "decision_rules.refinement._RACE_FROM_SECONDS": 0.0,
}


@contextmanager
def eagerly():
    """Thresholds fall to nothing, and the side thread finishes with each plan before the loop goes on."""
    nominate = PrimalScheduler.nominate

    def nominate_and_wait(primal, *arguments):
        nominate(primal, *arguments)
        primal.side_thread.finish()

    with pytest.MonkeyPatch.context() as patch:
        for name, value in SETTINGS.items():
            patch.setattr(f"recourse.{name}", value)
        patch.setattr(PrimalScheduler, "nominate", nominate_and_wait)
        patch.setattr(SideThread, "_lend", lambda lane: None)
        yield
