"""A second line of work in one run, which gets a share of the run's one core or a core of its own."""

import threading
import time
from collections import deque
from collections.abc import Callable

from recourse.core.clock import Clock
from recourse.core.coroutine import Coroutine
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
        self._is_parallel, self._owner = run_clock.hooks.threads > 1, threading.get_ident()
        self.coroutine = Coroutine(run_clock)
        self.coroutine.assign(self._work)
        self.clock = self.coroutine.clock
        self._mail: deque[Callable[[], None]] = deque()
        self._woken = self._served = 0
        self._is_delivering = False
        self._credit, self._counted = 0.0, time.monotonic() + delay
        self._heartbeat = run_clock.heartbeat
        run_clock.heartbeat, run_clock.give_way = self._deliver, self._lend

    def new_coroutine(self) -> Coroutine:
        """One to which `step` can pass its turns. Its phases count as the run's."""
        coroutine = self.coroutine.child()
        self._run_clock.side_clocks.append(coroutine.clock)
        return coroutine

    @property
    def is_idle(self) -> bool:
        """Whether the side thread has run out of work."""
        return self._served == self._woken or not self.coroutine.has_work or self.coroutine.is_closed

    def wake(self) -> None:
        """There may be new work."""
        self._woken += 1

    def post(self, message: Callable[[], None]) -> None:
        """Have the run's thread call this. What it raises ends the run."""
        self._mail.append(message)

    def finish(self, is_over: Callable[[], bool] = lambda: False) -> None:
        """Give the side thread all the time, until it runs out of work or the wait `is_over`."""
        while not self.is_idle and not is_over():
            self._take_turn(Reporting.POLL_SECONDS)
            self._run_clock.poll()
            if self._is_parallel:
                time.sleep(Reporting.POLL_SECONDS / 10)
        self._counted = max(self._counted, time.monotonic())
        self._run_clock.poll()

    def close(self) -> None:
        """End the work, and leave the run's clock as it was."""
        self.coroutine.close()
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
        if now < self._counted or self._is_delivering:
            return
        self._credit = 0.0 if self.is_idle else self._credit + self._ratio() * (now - self._counted)
        if self._credit >= Sharing.SLICE or (self._is_parallel and not self.is_idle):
            self._take_turn(self._credit)
            self._credit -= time.monotonic() - now
        self._counted = time.monotonic()

    def _take_turn(self, seconds: float) -> None:
        clock = self._run_clock
        if self._is_parallel:
            self.coroutine.resume()
            return
        with clock.waiting():
            # From inside HiGHS this is another thread, and the run's own one is watching the clock.
            is_owner = threading.get_ident() == self._owner
            self.coroutine.take_turn(seconds, clock.expired if is_owner else self.clock.expired)

    def _work(self) -> None:
        try:
            while True:
                self.clock.check()
                woken = self._woken
                if not self._step():
                    self._served = woken
                    self.coroutine.pause()
        except Stop:
            pass  # The time is up for the run too, or it has ended.
        except Exception as error:
            self.post(_raiser(error))


def _raiser(error: Exception) -> Callable[[], None]:
    def again() -> None:
        raise error

    return again
