"""The time by phase, in iterations and results."""

from itertools import pairwise

import pytest

from recourse.core.clock import Clock, Hooks
from tests.solver import networks


@pytest.fixture
def now(monkeypatch):
    reading = [0.0]
    monkeypatch.setattr(Clock, "seconds", lambda clock: reading[0])
    return reading


def test_a_phase_leaves_out_inner_phases_and_the_turns_of_another_thread(now):
    clock = Clock(60)
    with clock.phase("proof"):
        now[0] += 1
        with clock.phase("search"):
            now[0] += 2
            with clock.waiting():
                now[0] += 4
        now[0] += 8
        assert clock.phase_seconds().proof == 9
    now[0] += 16
    assert dict(clock.phase_seconds()) == {"master": 0, "search": 2, "proof": 9, "rules": 0}


def test_each_phase_of_a_solve_only_grows_and_they_fit_in_its_time():
    records = []
    problem = networks.stores(0, size=12, gamma=4)
    result = networks.solve(problem, Hooks(on_iteration=records.append), algorithm="ccg")
    phases = [dict(record.phase_seconds) for record in (*records, result)]
    assert all(later[name] >= earlier[name] - 1e-9 for earlier, later in pairwise(phases) for name in later)
    assert min(phases[-1][name] for name in ("master", "search", "proof")) > 0
    assert sum(phases[-1].values()) <= result.seconds
