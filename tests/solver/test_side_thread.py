"""The second thread of a run."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from recourse.core.clock import Clock, Hooks
from recourse.core.lazy import lazy
from recourse.core.sparse import INF
from recourse.primal.side_thread import SideThread


def side_threads():
    return [thread for thread in threading.enumerate() if thread.name == "coroutine"]


def test_with_one_core_the_threads_take_turns():
    clock, working, overlaps, steps = Clock(60), set(), [], {"run": 0, "side": 0}

    def work(name):
        working.add(name)
        time.sleep(0.002)
        overlaps.append(len(working) > 1)
        working.remove(name)
        steps[name] += 1
        return True

    side = SideThread(clock, lambda: work("side"), lambda: 1.0, 0.0)
    side.wake()
    while min(steps.values()) < 40:
        clock.check()
        work("run")
    side.close()
    assert not any(overlaps)


def test_with_two_cores_they_work_at_once():
    clock, meeting = Clock(60, Hooks(threads=2)), threading.Barrier(2)
    side = SideThread(clock, lambda: meeting.wait(30) is None, lambda: 1.0, 0.0)
    side.wake()
    clock.check()
    meeting.wait(30)
    side.finish()
    side.close()
    assert not meeting.broken


def test_a_side_thread_that_waits_inside_a_lazy_property_blocks_no_other_instance():
    clock, is_inside = Clock(INF), threading.Event()

    class Slow:
        def __init__(self, clock):
            self.clock = clock

        @lazy
        def value(self):
            while self.clock:
                is_inside.set()
                self.clock.check()
            return 7

    side = SideThread(clock, lambda: Slow(side.clock).value, lambda: 1.0, 0.0)
    side.wake()
    while not is_inside.is_set():
        clock.check()
    with ThreadPoolExecutor(1) as pool, closing(side):
        assert pool.submit(lambda: Slow(None).value).result(30) == 7


def test_what_is_posted_runs_in_the_runs_thread():
    clock, seen = Clock(60), []
    side = SideThread(clock, lambda: side.post(lambda: seen.append(threading.get_ident())), lambda: 1.0, INF)
    side.wake()
    side.finish()
    side.close()
    assert seen == [threading.get_ident()]


def test_an_error_in_the_side_thread_reaches_the_run_and_closing_restores_the_clock():
    clock = Clock(60)
    side = SideThread(clock, lambda: 1 / 0, lambda: 1.0, INF)
    side.wake()
    with pytest.raises(ZeroDivisionError):
        side.finish()
    side.close()
    assert clock.expired() is None


def test_closing_ends_the_thread_in_the_middle_of_its_work():
    clock, started = Clock(60), threading.Event()

    def endless():
        started.set()
        while True:
            side.clock.check()

    side = SideThread(clock, endless, lambda: 1.0, 0.0)
    side.wake()
    while not started.is_set():
        clock.check()
    side.close()
    for thread in side_threads():
        thread.join(30)
    assert not side_threads()
