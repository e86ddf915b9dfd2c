"""Shows the bounds on stderr while they close."""

import sys
import time
from typing import Self

from recourse_cli.terminal import number
from recourse_schemas.results.solve import Iteration, Step
from recourse_schemas.results.studies import SweepPoint

ROW = "{:>9}  {:>16}  {:>16}  {:>9}  {:>8}"
QUIET_SECONDS = 0.5
STEPS: dict[Step, str] = {
    "tie_break": "Looking for an equally safe plan that does better at the forecast",
    "simulation": "Simulating the plan",
    "explanation": "Working out the explanation",
    "saa": "Comparing with the best average on the sample",
}


class LiveBounds:
    """Prints a row when the gap has halved or half a second has passed, and always the last one."""

    def __init__(self) -> None:
        self._unshown: Iteration | None = None
        self._shown: Iteration | None = None
        self._shown_at = 0.0
        self._step: Step | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._unshown:
            self._show(self._unshown)

    def on_iteration(self, record: Iteration) -> None:
        """Take an iteration. The steps after the main work have no new bounds, and get a line each."""
        if record.step is not None:
            self._announce(record)
            return
        self._unshown = record
        shown = self._shown
        halved = record.gap is not None and shown and (shown.gap is None or record.gap < shown.gap / 2)
        if shown is None or halved or time.monotonic() - self._shown_at >= QUIET_SECONDS:
            self._show(record)

    def on_point(self, index: int, point: SweepPoint) -> None:
        """Take a finished point of a sweep."""
        print(f"gamma {point.gamma:g}: {point.status}, objective {number(point.objective)}", file=sys.stderr)

    def _announce(self, record: Iteration) -> None:
        if record.step is None or record.step == self._step:
            return
        if self._unshown:
            self._show(self._unshown)
        if self._step is None and record.recommended_gamma is not None:
            print(f"Recommended gamma: {record.recommended_gamma:g}", file=sys.stderr)
        limit = "" if record.step_limit is None else f", for at most {record.step_limit:.0f} s"
        print(f"{STEPS[record.step]}{limit}. Ctrl-C skips this.", file=sys.stderr)
        self._step = record.step

    def _show(self, record: Iteration) -> None:
        if self._shown is None:
            print(
                ROW.format("iteration", "lower bound L", "upper bound U", "gap", "seconds"), file=sys.stderr
            )
        gap = "-" if record.gap is None else f"{record.gap:.2e}"
        bounds = number(record.lower_bound), number(record.upper_bound)
        print(ROW.format(record.iteration, *bounds, gap, f"{record.seconds:.2f}"), file=sys.stderr)
        self._unshown, self._shown, self._shown_at = None, record, time.monotonic()
