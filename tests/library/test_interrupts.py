"""Ctrl-C, failing callbacks and threads."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import recourse
from recourse.in_process import SOLVER_THREADS
from tests.service.sample_requests import slow, tiny
from tests.solver import networks
from tests.stack import eventually


@pytest.fixture(autouse=True)
def nothing_is_left_behind():
    def own_handler(*_):
        raise AssertionError("The caller's handler ran during a solve.")

    previous, threads = signal.signal(signal.SIGINT, own_handler), set(threading.enumerate())
    yield
    assert signal.signal(signal.SIGINT, previous) is own_handler
    eventually(lambda: set(threading.enumerate()) <= threads)


def test_ctrl_c_returns_the_best_plan_with_a_true_objective():
    sent = []

    def interrupt_at_the_first_plan(record):
        if record.upper_bound is not None and not sent:
            sent.append(record)
            signal.raise_signal(signal.SIGINT)

    result = recourse.solve(slow(), on_iteration=interrupt_at_the_first_plan)
    assert result.status == "cancelled"
    assert result.lower_bound < result.objective <= sent[0].upper_bound
    worst = recourse.evaluate(slow()["problem"], result.first_stage)
    assert worst.objective == pytest.approx(result.objective)


def test_ctrl_c_keeps_the_finished_points_of_a_sweep():
    result = recourse.sweep(tiny(), [1, 0.5, 0], on_point=lambda *_: signal.raise_signal(signal.SIGINT))
    assert [point.status for point in result.points] == ["optimal", "cancelled", "cancelled"]


def test_a_second_ctrl_c_raises():
    def interrupt_twice(_):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        recourse.solve(slow(), on_iteration=interrupt_twice)


@pytest.mark.parametrize("error", [ZeroDivisionError(), SystemExit(3), recourse.NotApplicable("mine")])
def test_an_exception_in_a_callback_reaches_the_caller_after_every_thread_has_ended(error):
    threads, calls = set(threading.enumerate()), []

    def fail(record):
        calls.append(record)
        raise error

    with pytest.raises(type(error)) as caught:
        recourse.solve(slow(), on_iteration=fail, threads=2)
    assert (caught.value, len(calls)) == (error, 1)
    assert set(threading.enumerate()) <= threads


def test_a_failing_callback_also_ends_the_solver_s_side_thread():
    threads = set(threading.enumerate())

    def fail_once_it_runs(_):
        if names := {thread.name for thread in set(threading.enumerate()) - threads} - {"recourse"}:
            assert names <= set(SOLVER_THREADS)
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        recourse.solve(networks.stores(0, size=40, gamma=12), on_iteration=fail_once_it_runs, threads=2)
    assert set(threading.enumerate()) <= threads


def test_an_exception_at_the_last_point_is_not_lost():
    with pytest.raises(ZeroDivisionError):
        recourse.sweep(tiny(), [1], on_point=lambda index, point: 1 / index)


def test_solves_run_side_by_side_off_the_main_thread_and_call_back_in_their_own():
    def order(gamma):
        request, callers = tiny(), set()
        request["problem"]["uncertainty"]["gamma"] = gamma
        result = recourse.solve(request, on_iteration=lambda _: callers.add(threading.current_thread()))
        assert callers == {threading.current_thread()}
        return result.first_stage["order"]

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(order, [0, 0.2, 1])) == pytest.approx([10, 11, 15])


def test_a_callback_may_itself_call_the_library():
    costs = []
    recourse.sweep(
        tiny(),
        [0, 1],
        on_point=lambda _, point: costs.append(recourse.evaluate(tiny(), point.first_stage).objective),
    )
    assert costs == pytest.approx([25, 15])
