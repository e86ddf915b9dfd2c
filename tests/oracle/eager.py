"""Makes small models take the routes that only large or slow ones reach, so that the oracle checks those."""

from contextlib import contextmanager

import pytest

from solver.guarantee.guarantor import Guarantor
from solver.guarantee.lane import Lane

SETTINGS = {
    "adversaries.choice.FEW": 2,
    "adversaries.enumeration._TOO_FEW_FOR_A_TREE": 3,
    "adversaries.screen._FEWEST_FOR_A_BATCH": 1,
    "algorithms.auto._HEAD_START": 0.0,
    "algorithms.ccg._IDLE_ROUNDS": 1,
    "algorithms.pace._SLOW_SECONDS": 0.0,
    "algorithms.plan_table._PAGE_BITS": 1,
    "master._SLOW_SECONDS": 0.0,
    "rules.ladder._FULL_AT_ONCE": 0,
    "rules.ladder._INTERIOR_FROM_ROWS": 60,
    "rules.ladder._RACE_FROM_SECONDS": 0.0,
}


@contextmanager
def eagerly():
    """Thresholds fall to nothing, and the lane does all that it can for each plan before the loop goes on."""
    nominate = Guarantor.nominate

    def nominate_and_wait(guarantor, *arguments):
        nominate(guarantor, *arguments)
        guarantor.lane.finish()

    with pytest.MonkeyPatch.context() as patch:
        for name, value in SETTINGS.items():
            patch.setattr(f"solver.{name}", value)
        patch.setattr(Guarantor, "nominate", nominate_and_wait)
        patch.setattr(Lane, "_lend", lambda lane: None)
        yield
