"""Work that can pause anywhere, also inside a solver, and go on later with nothing lost."""

import threading
from collections.abc import Callable

from recourse.core.clock import Clock, Hooks
from recourse.core.effort import Reporting
from recourse.core.sparse import INF


class Coroutine:
    """A thread that works only in the turns that it is given. It pauses wherever its `clock` gives way.

    That clock has the run's time limit, and counts only the turns as busy. Whoever makes a coroutine must
    `close` it, or its parent.
    """

    def __init__(self, run_clock: Clock) -> None:
        self._closed, self._go, self._paused = threading.Event(), threading.Event(), threading.Event()
        hooks = Hooks(cancelled=self._closed.is_set)
        self.clock = Clock(run_clock.time_limit, hooks, run_clock.started, give_way=self._give_way)
        self.clock.pause()
        self._made_at = self.clock.busy()
        self._turn_ends = 0.0
        self._thread: threading.Thread | None = None
        self._error: Exception | None = None
        self._children: list[Coroutine] = []
        self.has_work = False

    def child(self) -> "Coroutine":
        """Another coroutine, which is closed with this one at the latest."""
        child = Coroutine(self.clock)
        self._children = [*(other for other in self._children if not other.is_closed), child]
        if self.is_closed:
            child.close()
        return child

    def assign(self, work: Callable[[], object]) -> None:
        """Give it new work, once the last has ended. That begins with the next turn."""

        def run() -> None:
            self.clock.go_on()
            try:
                work()
            except Exception as error:
                self._error = error
            finally:
                self.clock.pause()
                self.has_work = False
                self._paused.set()

        self._thread, self.has_work = threading.Thread(target=run, name="coroutine"), True

    def resume(self, seconds: float = INF) -> None:
        """Let it work for about so long, beside the caller."""
        self._turn_ends = self.clock.seconds() + seconds
        if self.has_work and self._thread:
            self._paused.clear()
            self._go.set()
            if self._thread.ident is None:
                self._thread.start()

    def take_turn(self, seconds: float, poll: Callable[[], object]) -> None:
        """Let it work for about so long while the caller waits, and raise the error that ends its work.

        `poll` is called meanwhile. The caller stops waiting if that returns true, or raises.
        """
        self.resume(seconds)
        while self.has_work and not self._paused.wait(Reporting.POLL_SECONDS) and not poll():
            pass
        self.raise_error()

    def raise_error(self) -> None:
        """If the work has ended with an error, raise that."""
        if self._thread and not self.has_work:
            self._thread.join()
        error, self._error = self._error, None
        if error:
            raise error

    def pause(self) -> None:
        """From inside the work: wait for the next turn."""
        with self.clock.waiting():
            self._go.clear()
            self._paused.set()
            if not self.is_closed:
                # Should the run ever wait for something that this thread holds, the time limit frees both.
                self._go.wait(min(self.clock.remaining(), threading.TIMEOUT_MAX))

    def _give_way(self) -> None:
        if self.clock.seconds() > self._turn_ends:
            self.pause()

    @property
    def seconds(self) -> float:
        """The time of its turns so far."""
        return self.clock.busy() - self._made_at

    @property
    def is_closed(self) -> bool:
        """Whether its clock is cancelled."""
        return self._closed.is_set()

    def close(self) -> None:
        """Cancel its clock. The work ends at its next look at that, and its solvers are not used again."""
        self._closed.set()
        self._go.set()
        for child in self._children:
            child.close()
