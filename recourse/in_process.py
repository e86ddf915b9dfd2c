"""Runs a checked request in the caller's process, with callbacks and Ctrl-C.

The task runs in a thread of its own, for two reasons. Python handles signals only in the main thread, which
must therefore stay out of HiGHS. And the caller's callbacks can then run in the caller's thread, from where
no exception has to unwind through the solver.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import ClassVar

from recourse.core.clock import Hooks
from recourse.core.effort import Reporting
from recourse.tasks.dispatch import run_task
from recourse.tasks.extensions import NO_EXTENSIONS, Extensions
from recourse_schemas.requests import Request
from recourse_schemas.results import Result
from recourse_schemas.results.solve import Iteration
from recourse_schemas.results.studies import SweepPoint

OnIteration = Callable[[Iteration], object]
OnPoint = Callable[[int, SweepPoint], object]

SOLVER_THREADS = ("highs", "coroutine")
"""The names of the threads that a run tells to stop without waiting for them."""


def run_in_process(
    request: Request,
    on_iteration: OnIteration | None = None,
    on_point: OnPoint | None = None,
    threads: int = 1,
    extensions: Extensions = NO_EXTENSIONS,
    keep: OnIteration = lambda record: None,
) -> Result:
    """The result of the request. A first Ctrl-C cancels the run, and a second raises `KeyboardInterrupt`.

    An exception in a callback cancels the run too, and is raised here once the run's threads have ended.
    `keep` also gets each iteration, but in the task's own thread.
    """
    call = _Call()
    relayed = call.relay(on_iteration)

    def report(record: Iteration) -> None:
        keep(record)
        relayed(record)

    hooks = Hooks(report, call.relay(on_point), call.is_cancelled, threads)
    with _on_ctrl_c(call.interrupt):
        return call.run(partial(run_task, request, hooks, extensions=extensions))


class _Call:
    """One task in its thread, and the caller's thread, which carries out the callbacks meanwhile."""

    _under_way: ClassVar[set["_Call"]] = set()

    def __init__(self) -> None:
        self._outcome: Future[Result] = Future()
        self._callbacks: SimpleQueue[tuple[Callable[[], object], threading.Event] | None] = SimpleQueue()
        # Plain flags, since a signal handler must take no lock.
        self._interrupts, self._is_abandoned = 0, False

    def is_cancelled(self) -> bool:
        return self._interrupts > 0 or self._is_abandoned

    def interrupt(self) -> None:
        self._interrupts += 1
        if self._interrupts > 1:
            raise KeyboardInterrupt

    def relay(self, callback: Callable[..., object] | None) -> Callable[..., None]:
        """A hook for the task's thread, which waits while the caller's thread runs `callback`."""

        def hook(*arguments: object) -> None:
            if callback is not None:
                done = threading.Event()
                self._callbacks.put((partial(callback, *arguments), done))
                while not (self._is_abandoned or done.wait(Reporting.POLL_SECONDS)):
                    pass

        return hook

    def run(self, task: Callable[[], Result]) -> Result:
        thread = threading.Thread(target=self._work, args=(task,), name="recourse")
        try:
            thread.start()
            self._serve_callbacks()
        except BaseException:
            self._is_abandoned = True
            if self._interrupts < 2 and thread.ident is not None:
                self._join(thread, None)
            raise
        self._join(thread, Reporting.POLL_SECONDS)
        return self._outcome.result()

    def _work(self, task: Callable[[], Result]) -> None:
        self._under_way.add(self)
        try:
            self._outcome.set_result(task())
        except BaseException as error:
            self._outcome.set_exception(error)
        finally:
            self._under_way.remove(self)
            self._callbacks.put(None)

    def _serve_callbacks(self) -> None:
        while True:
            try:
                # A wait without end would miss a signal that the system gave to another thread.
                message = self._callbacks.get(timeout=Reporting.POLL_SECONDS)
            except Empty:
                continue
            if message is None:
                return
            callback, done = message
            callback()
            done.set()

    def _join(self, thread: threading.Thread, seconds: float | None) -> None:
        """Wait for the task's thread, and up to `seconds` for each of the `SOLVER_THREADS`.

        Those cannot be told from the threads of another call, so they are left alone while there is one.
        """
        thread.join()
        stragglers = [other for other in threading.enumerate() if other.name in SOLVER_THREADS]
        for straggler in () if self._under_way else stragglers:
            with suppress(RuntimeError):  # It has not started yet.
                straggler.join(seconds)


@contextmanager
def _on_ctrl_c(handle: Callable[[], None]) -> Iterator[None]:
    """Handle SIGINT for a while, unless this is not the main thread or the handler could not be put back."""
    previous = signal.getsignal(signal.SIGINT)
    if previous is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: handle())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
