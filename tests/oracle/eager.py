"""Makes small models take the routes that only large or slow ones reach, so that the oracle checks those."""

from contextlib import contextmanager

import pytest

from recourse.primal.side_thread import SideThread

SETTINGS = {
    "core.effort.EnumerationEffort.FEW": 2,
    "core.effort.EnumerationEffort.TOO_FEW_FOR_A_TREE": 3,
    "core.effort.BatchEffort.FEWEST_POINTS": 1,
    "core.effort.BendersEffort.HEAD_START": 0.0,
    "core.effort.MasterEffort.IDLE_ROUNDS": 1,
    "core.effort.ScheduleEffort.SLOW_SECONDS": 0.0,
    "core.effort.BendersEffort.PAGE_BITS": 1,
    "core.effort.MasterEffort.SLOW_LP_SECONDS": 0.0,
    "core.effort.RuleEffort.FULL_AT_ONCE": 0,
    "core.effort.RuleEffort.INTERIOR_FROM_ROWS": 60,
    "core.effort.RuleEffort.QUICK_SECONDS": 0.0,
    "core.effort.RuleEffort.HEAD_START": 0.0,
    "core.effort.RuleEffort.ROUND_PLAINLY_FROM_SECONDS": 0.0,
    "core.effort.BatchEffort.MOST_WORK": 250,
    "core.effort.BatchEffort.COLUMNS_A_ROW": 0,
    "core.effort.ScheduleEffort.TURN_SECONDS": 0.0,
    "core.effort.ScheduleEffort.LOOK_SECONDS": 0.0,
    "core.effort.ScheduleEffort.POLISH_SECONDS": 0.0,
    "core.effort.EnumerationEffort.QUICK_LIST": 4,
    "core.effort.Sharing.PLANLESS_SECONDS": 0.0,
    "core.effort.Sharing.PLANLESS_MASTERS": 0.0,
}


@contextmanager
def eagerly():
    """Thresholds fall to nothing, and the side thread finishes its work before the loop goes on."""
    wake = SideThread.wake

    def wake_and_wait(side):
        wake(side)
        side.finish()

    with pytest.MonkeyPatch.context() as patch:
        for name, value in SETTINGS.items():
            patch.setattr(f"recourse.{name}", value)
        patch.setattr(SideThread, "wake", wake_and_wait)
        patch.setattr(SideThread, "_lend", lambda side: None)
        yield
