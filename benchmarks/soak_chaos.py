"""What goes wrong during the soak, and how much memory the processes that it spares hold meanwhile."""

import os
import random
import re
import signal
import threading
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from statistics import median

from benchmarks.soak_redis import Pair
from recourse_cli.launch import LocalService

SLOW_RATE, SLOW_SECONDS = 1e6, 15
# Longer than the timeout on silence, or no process would have to find the new primary by itself.
OLD_PRIMARY_SECONDS = 10
FLAT_SHARE, FLAT_MB = 0.05, 5


class Chaos:
    """Goes through every kind of trouble in a random order, again and again."""

    def __init__(self, pair: Pair, victim: LocalService, rng: random.Random, done: threading.Event) -> None:
        self._pair, self._victim, self._rng, self._done = pair, victim, rng, done

    def run(self, calm: float) -> Counter[str]:
        """Until `done` is set, about `calm` seconds apart. Returns how often each thing happened."""
        troubles: list[tuple[str, Callable[[], None]]] = [
            *3 * [("worker killed", lambda: self._kill("worker"))],
            ("API killed", lambda: self._kill("api")),
            ("Redis restarted", self._restart),
            ("planned failover", lambda: self._fail_over(self._pair.switch_over, OLD_PRIMARY_SECONDS)),
            ("failover from a dead primary", lambda: self._fail_over(self._pair.crash, 0)),
            ("failover from a silent primary", lambda: self._fail_over(self._pair.hang, OLD_PRIMARY_SECONDS)),
            ("slow link", self._slow_down),
        ]
        counts: Counter[str] = Counter()
        while True:
            for name, cause in self._rng.sample(troubles, len(troubles)):
                if self._done.wait(calm * self._rng.uniform(0.3, 1.7)):
                    return counts
                cause()
                counts[name] += 1

    def _kill(self, role: str) -> None:
        if pids := self._victim.children(role):
            os.kill(self._rng.choice(pids), signal.SIGKILL)

    def _restart(self) -> None:
        self._pair.primary.kill()
        self._pair.primary.start()
        self._pair.await_replica()

    def _fail_over(self, how: Callable[[], None], seconds: float) -> None:
        how()
        self._done.wait(seconds)
        self._pair.rejoin()

    def _slow_down(self) -> None:
        self._pair.link.rate = SLOW_RATE
        self._done.wait(SLOW_SECONDS)
        self._pair.link.rate = 0


class MemoryWatch:
    """The resident memory of a service's API and of its worker, which must live throughout."""

    def __init__(self, service: LocalService) -> None:
        self._pids = {role: service.children(role)[0] for role in ("api", "worker")}
        self._samples: dict[str, list[float]] = {role: [] for role in self._pids}

    def run(self, done: threading.Event) -> None:
        """Take a sample a second until `done` is set."""
        while not done.wait(1):
            for role, pid in self._pids.items():
                kilobytes = re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]
                self._samples[role].append(int(kilobytes) / 1024)

    def report(self) -> list[str]:
        """Print the median of each fifth of the run, and return the faults. The first is the warm-up."""
        faults = []
        for role, samples in self._samples.items():
            if (size := len(samples) // 5) == 0:
                continue
            fifths = [median(samples[i * size : (i + 1) * size]) for i in range(5)]
            print(f"  MB of one {role}, by fifth of the run: {', '.join(f'{mb:.1f}' for mb in fifths)}")
            if fifths[-1] > (1 + FLAT_SHARE) * fifths[1] + FLAT_MB:
                faults.append(f"the memory of the {role} grew from {fifths[1]:.0f} to {fifths[-1]:.0f} MB")
        return faults
