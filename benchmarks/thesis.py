"""The thesis's two problems at every whole gamma: `python -m benchmarks.thesis`."""

import argparse
import time
from collections.abc import Callable
from functools import partial
from statistics import median

from benchmarks.builders import Problem
from benchmarks.families import newsvendor, production
from benchmarks.methods import request_bytes, solve
from benchmarks.records import Record
from benchmarks.tables import machine, table

NEWSVENDORS = {f"newsvendor 50, instance {k}": partial(newsvendor, 50, instance=k) for k in (1, 2)}
RUNS = 3


def timed(problem: Problem) -> tuple[float, Record]:
    """The median seconds that `auto` takes from the request's bytes to the result, and the result."""
    request, times = request_bytes(problem), []
    for _ in range(RUNS):
        started = time.perf_counter()
        record = solve(request)
        times.append(time.perf_counter() - started)
    return median(times), record


def auto_row(name: str, build: Callable[[int], Problem], gammas: range) -> list[str]:
    """How many gammas `auto` proves, and how long it takes."""
    runs = {gamma: timed(build(gamma)) for gamma in gammas}
    slowest = max(runs, key=lambda gamma: runs[gamma][0])
    proved = sum(record.status == "optimal" for _, record in runs.values())
    typical = median(seconds for seconds, _ in runs.values())
    return [name, f"{proved} of {len(runs)}", f"{typical:.3g}", f"{runs[slowest][0]:.3g}", str(slowest)]


def kelley_iterations(problem: Problem, time_limit: float) -> str:
    """The iterations that `kelley` takes, and its status unless that is optimal."""
    record = solve(request_bytes(problem, algorithm="kelley", time_limit=time_limit))
    return f"{record.iterations}" + ("" if record.status == "optimal" else f" ({record.status})")


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--step", type=int, default=1, help="between one gamma and the next")
    parser.add_argument("--time-limit", type=float, default=60.0, help="for each run of `kelley`")
    arguments = parser.parse_args()
    gammas = range(0, 51, arguments.step)
    rows = [auto_row(name, build, gammas) for name, build in NEWSVENDORS.items()]
    rows.append(auto_row("production 2 x 30", partial(production, 2, 30), range(0, 31, arguments.step)))
    header = ["`auto`", "Proved", "Median seconds", "Slowest seconds", "At gamma"]
    print(machine(), table(header, rows), sep="\n\n", end="\n\n", flush=True)
    counts = (
        [gamma, *(kelley_iterations(build(gamma), arguments.time_limit) for build in NEWSVENDORS.values())]
        for gamma in gammas
    )
    print(table(["Gamma", *(f"`kelley` iterations, {name}" for name in NEWSVENDORS)], counts))


if __name__ == "__main__":
    main()
