"""Work that pauses and goes on."""

import threading
from contextlib import closing

import numpy as np
import pytest

from recourse.backends.base import Effort
from recourse.backends.registry import new_program
from recourse.core.clock import Clock
from recourse.core.coroutine import Coroutine
from recourse.core.errors import Stop
from recourse.core.sparse import INF, as_sparse


def never():
    return False


def test_work_advances_only_in_its_turns():
    steps = []
    with closing(Coroutine(Clock(INF))) as coroutine:
        coroutine.assign(lambda: [(steps.append(step), coroutine.clock.check()) for step in range(3)])
        for turn in range(3):
            assert len(steps) == turn
            coroutine.take_turn(0.0, never)
        paused_at = coroutine.seconds
        assert (coroutine.has_work, coroutine.seconds) == (True, paused_at)
        coroutine.take_turn(0.0, never)
        assert not coroutine.has_work


def test_an_error_reaches_the_caller_once_and_new_work_may_follow():
    done = []
    with closing(Coroutine(Clock(INF))) as coroutine:
        coroutine.assign(lambda: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            coroutine.take_turn(INF, never)
        coroutine.assign(lambda: done.append(True))
        coroutine.take_turn(INF, never)
    assert done


def test_closing_a_parent_ends_the_paused_work_of_its_children():
    parent, ended = Coroutine(Clock(INF)), threading.Event()
    child = parent.child()

    def endless():
        try:
            while True:
                child.clock.check()
        except Stop:
            ended.set()

    child.assign(endless)
    child.take_turn(0.0, never)
    assert not ended.is_set()
    parent.close()
    assert ended.wait(30) and parent.child().is_closed


def knapsack(clock):
    rng, program = np.random.default_rng(0), new_program(clock)
    weights = rng.integers(20, 60, (4, 24)).astype(float)
    program.add_columns(24, 0.0, 1.0, -weights.sum(axis=0) - rng.integers(0, 20, 24), integer=True)
    program.add_rows(as_sparse(weights), -INF, weights.sum(axis=1) / 2)
    return program


def test_a_mip_that_pauses_inside_highs_shows_its_solutions_and_reaches_the_same_optimum():
    original, found, answers, turns = knapsack(Clock(INF)), [], [], 0
    with closing(Coroutine(Clock(INF))) as coroutine:
        copy, effort = (
            original.copy(coroutine.clock),
            Effort(on_solution=lambda value, _: found.append(value)),
        )
        coroutine.assign(lambda: answers.append(copy.solve(effort)))
        while coroutine.has_work:
            coroutine.take_turn(0.0, never)
            turns += 1
    assert turns > 5 and found == sorted(found, reverse=True)
    assert answers[0].objective == pytest.approx(found[-1]) == original.solve().objective
