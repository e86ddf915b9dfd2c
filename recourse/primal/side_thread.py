"""A second line of work in one run, which gets a share of the run's one core or a core of its own."""

import threading
import time
from collections import deque
from collections.abc import Callable

from recourse.core.clock import Clock, Hooks
from recourse.core.effort import Reporting, Sharing
from recourse.core.errors import Stop


class SideThread:
    """Calls `step` in a thread of its own, until that returns False; and again after each `wake`.

    With one core the two threads take turns wherever their clocks give way, also inside HiGHS, so neither
    loses a half-finished solve. The side thread gets `ratio()` seconds for each second of the run's. It must
    touch nothing of the run's: what it `post`s is carried out by the run's thread.
    """

    def __init__(
        self, run_clock: Clock, step: Callable[[], bool], ratio: Callable[[], float], delay: float
    ) -> None:
        self._run_clock, self._step, self._ratio = run_clock, step, ratio
        self._is_parallel = run_clock.hooks.threads > 1
        self._closed, self._go, self._parked = threading.Event(), threading.Event(), threading.Event()
        hooks = Hooks(cancelled=self._closed.is_set)
        self.clock = Clock(run_clock.time_limit, hooks, run_clock.started, give_way=self._give_back)
        self._thread, self._owner = threading.Thread(target=self._work, name="primal"), threading.get_ident()
        self._mail: deque[Callable[[], None]] = deque()
        self._woken = self._served = 0
        self._is_delivering = False
        self._credit, self._turn_ends, self._counted = 0.0, 0.0, time.monotonic() + delay
        run_clock.side_clocks.append(self.clock)
        self._heartbeat = run_clock.heartbeat
        run_clock.heartbeat, run_clock.give_way = self._deliver, self._lend

    @property
    def is_idle(self) -> bool:
        """Whether the side thread has run out of work."""
        return self._served == self._woken or self._closed.is_set()

    def wake(self) -> None:
        """There may be new work."""
        self._woken += 1

    def post(self, message: Callable[[], None]) -> None:
        """Have the run's thread call this. What it raises ends the run."""
        self._mail.append(message)

    def finish(self) -> None:
        """Give the side thread all the time, until it runs out of work."""
        while not self.is_idle:
            self._take_turn(Reporting.POLL_SECONDS)
            self._run_clock.poll()
            if self._is_parallel:
                time.sleep(Reporting.POLL_SECONDS / 10)
        self._run_clock.poll()

    def close(self) -> None:
        """End the work, waiting only a moment for it, and leave the run's clock as it was."""
        self._closed.set()
        self._go.set()
        if self._thread.ident is not None:
            self._thread.join(Reporting.POLL_SECONDS)
        clock = self._run_clock
        clock.heartbeat, clock.give_way, clock.interruption = self._heartbeat, lambda: None, None

    def _deliver(self) -> None:
        """This runs at any depth, also in a solver's callback, so an error waits for the next check."""
        while self._mail and not self._is_delivering and not self._run_clock.interruption:
            self._is_delivering = True
            try:
                self._mail.popleft()()
            except Exception as error:
                self._run_clock.interruption = error
            finally:
                self._is_delivering = False
        self._heartbeat()

    def _lend(self) -> None:
        now = time.monotonic()
        if now < self._counted or self._closed.is_set() or self._is_delivering:
            return
        self._credit = 0.0 if self.is_idle else self._credit + self._ratio() * (now - self._counted)
        if self._credit >= Sharing.SLICE or (self._is_parallel and not self.is_idle):
            self._take_turn(self._credit)
            self._credit -= time.monotonic() - now
        self._counted = time.monotonic()

    def _take_turn(self, seconds: float) -> None:
        clock, self._turn_ends = self._run_clock, time.monotonic() + seconds
        self._parked.clear()
        self._go.set()
        if self._thread.ident is None:
            self._thread.start()
        if self._is_parallel:
            return
        with clock.waiting():
            while not self._parked.wait(Reporting.POLL_SECONDS) and not self._closed.is_set():
                # From inside HiGHS this is another thread, and the run's own one is watching the clock.
                if threading.get_ident() == self._owner and clock.expired():
                    break

    def _give_back(self) -> None:
        if not self._is_parallel and time.monotonic() > self._turn_ends:
            self._park()

    def _park(self) -> None:
        with self.clock.waiting():
            self._go.clear()
            self._parked.set()
            if not self._closed.is_set():
                # Should the run ever wait for something that this thread holds, the time limit frees both.
                self._go.wait(min(self.clock.remaining(), threading.TIMEOUT_MAX))

    def _work(self) -> None:
        try:
            while True:
                self.clock.check()
                woken = self._woken
                if not self._step():
                    self._served = woken
                    self._park()
        except Stop:
            pass  # The time is up for the run too, or it has ended.
        except Exception as error:
            self.post(_raiser(error))
        finally:
            self._closed.set()
            self._parked.set()


def _raiser(error: Exception) -> Callable[[], None]:
    def again() -> None:
        raise error

    return again
