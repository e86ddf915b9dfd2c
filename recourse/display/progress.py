"""A progress bar on one line of stderr, which a terminal and a notebook both redraw in place."""

import math
import sys
import time

from recourse.display.summary import number
from recourse_schemas.requests import Options
from recourse_schemas.results.solve import Iteration

WIDTH = 20
REDRAW_SECONDS = 0.1
_LEAST_GAP = 1e-9


class ProgressBar:
    """Fills as the run nears its first end: the gap asked for, a limit, or a sweep's last gamma."""

    def __init__(self, options: Options, gammas: int = 0) -> None:
        self._options, self._gammas = options, gammas
        self._finished: set[int] = set()
        self._record: Iteration | None = None
        self._share, self._drawn_at, self._length = 0.0, -math.inf, 0

    def on_iteration(self, record: Iteration) -> None:
        """Take the latest bounds."""
        self._record, options = record, self._options
        shares = [self._share, record.seconds / options.time_limit]
        if options.iteration_limit and not self._gammas:
            shares.append(record.iteration / options.iteration_limit)
        if record.gap is not None and not self._gammas:
            # Gaps close by factors, so each digit gets the same length of the bar.
            target = min(max(options.rel_gap, _LEAST_GAP), 0.5)
            shares.append(math.log(max(record.gap, target)) / math.log(target))
        self._share = min(1.0, max(shares))
        if time.monotonic() - self._drawn_at >= REDRAW_SECONDS:
            self._draw(record.step or "")

    def on_point(self, index: int) -> None:
        """Take note that a sweep has finished one gamma."""
        self._finished.add(index)
        self._share = max(self._share, len(self._finished) / self._gammas)
        self._draw("")

    def close(self, status: str) -> None:
        """Draw the line for the last time, with how the run ended."""
        if status in ("optimal", "infeasible", "unbounded"):
            self._share = 1.0
        self._draw(status, end="\n")

    def _draw(self, note: str, end: str = "") -> None:
        filled, record = int(self._share * WIDTH), self._record
        parts = [f"[{'#' * filled}{'.' * (WIDTH - filled)}]"]
        if self._gammas:
            parts.append(f"{len(self._finished)} of {self._gammas} gammas")
        elif record:
            parts.append(f"{number(record.lower_bound)} to {number(record.upper_bound)}")
            parts.append("" if record.gap is None else f"gap {record.gap:.2%}")
        parts += [f"{record.seconds:.1f} s" if record else "", note]
        line = "  ".join(filter(None, parts))
        print(f"\r{line.ljust(self._length)}", end=end, file=sys.stderr, flush=True)
        self._length, self._drawn_at = len(line), time.monotonic()
