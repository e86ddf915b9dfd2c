"""The time limit applies to the solve. Loading and storing are timed only on their silence."""

from types import SimpleNamespace

import pytest

from recourse_worker import watchdog
from recourse_worker.watchdog import QUIET_SECONDS, Pulse, Watchdog


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=1000.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(watchdog, "time", clock)
    return clock


@pytest.mark.parametrize(("standing", "verdict"), [("current", "silent"), ("cancelling", "cancel_ignored")])
def test_a_slow_transfer_is_waited_for_and_a_stalled_one_is_not(clock, standing, verdict):
    pulse = Pulse()
    dog = Watchdog(pulse, time_limit=1, grace=1)
    with pulse.solving():
        clock.now += 1
    for _ in range(100):
        clock.now += 5
        assert dog.verdict(standing) is None
        pulse.beat()
    clock.now += QUIET_SECONDS + 1
    assert dog.verdict(standing) == verdict


def test_the_time_limit_counts_from_the_start_of_the_solve_whatever_is_stored_meanwhile(clock):
    pulse = Pulse()
    dog = Watchdog(pulse, time_limit=10, grace=1)
    clock.now += 15
    with pulse.solving():
        clock.now += 10.5
        assert dog.verdict("current") is None
        pulse.beat()
        clock.now += 1
        assert dog.verdict("current") == "overran"
