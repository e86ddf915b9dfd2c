"""A fixed sample of each published set with whole-number responses, and what was published about it."""

import json
import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from benchmarks import recourse_families
from benchmarks.builders import Problem
from benchmarks.families import SHARED
from benchmarks.recourse_families import Entry


@dataclass(frozen=True)
class SampledRun:
    """`bounds` hold the optimum, and differ unless it was proved.

    `seconds` is the time of the fastest published method that proved it, if any did.
    """

    label: str
    size: int
    build: Callable[[], Problem]
    bounds: tuple[float, float]
    seconds: float | None


@dataclass(frozen=True)
class PublishedSet:
    """A data file, the runs of each of its entries, and how many runs of each size the sample takes."""

    path: str
    runs: Callable[[Entry], Iterator[SampledRun]]
    unit: str
    counts: dict[int, int]

    def sample(self) -> list[SampledRun]:
        """One run, drawn by a fixed seed, from each equal slice of a size's runs, sorted by label.

        Labels list the generator's settings, so the slices spread over them. No result enters the choice.
        The sample is empty if the data is absent.
        """
        path = SHARED / "data" / self.path
        if not path.exists():
            return []
        entries = json.loads(path.read_text())["instances"]
        runs = sorted((run for entry in entries for run in self.runs(entry)), key=lambda run: run.label)
        draw, chosen = random.Random(0), []
        for size, count in self.counts.items():
            alike = [run for run in runs if run.size == size]
            chosen += [alike[int((k + draw.random()) * len(alike) / count)] for k in range(count)]
        return chosen


def _single_source_runs(entry: Entry) -> Iterator[SampledRun]:
    """Where no optimum was proved, the best published plan still bounds it from above."""
    for run in entry["published"]:
        methods = [method for method in run.values() if isinstance(method, dict)]
        if run["optimum"] is None:
            bounds = (
                -math.inf,
                min(float(method["upper" if "upper" in method else "objective"]) for method in methods),
            )
            seconds = None
        else:
            bounds = run["optimum"], run["optimum"]
            seconds = min(method["seconds"] for method in methods if method["proved"])
        build = partial(recourse_families.single_source, entry, run["gamma"])
        yield SampledRun(
            f"gamma {run['gamma']}, {entry['name']}", len(entry["fixed"]), build, bounds, seconds
        )


def _profit_runs(build: Callable[[Entry], Problem], entry: Entry) -> Iterator[SampledRun]:
    """An unproved profit is that of a plan, so it bounds the optimum from below."""
    profit, proved, seconds = (entry["published"][key] for key in ("profit", "proved", "seconds"))
    bounds = profit, profit if proved else math.inf
    yield SampledRun(
        entry["name"], len(entry["profit"]), partial(build, entry), bounds, seconds if proved else None
    )


SETS = {
    "capital_budgeting": PublishedSet(
        "uncertain_costs/capital_budgeting.json",
        partial(_profit_runs, recourse_families.capital_budgeting),
        "projects",
        {10: 4, 20: 4, 30: 4, 40: 1, 50: 1, 100: 2},
    ),
    "knapsack": PublishedSet(
        "uncertain_costs/knapsack.json",
        partial(_profit_runs, recourse_families.knapsack),
        "items",
        {20: 8, 30: 1, 40: 1, 60: 1, 80: 1},
    ),
    "single_source_2023": PublishedSet(
        "integer_recourse/facility_single_source_2023.json", _single_source_runs, "sites", {10: 14, 15: 4}
    ),
    "single_source_2026": PublishedSet(
        "integer_recourse/facility_single_source_2026.json", _single_source_runs, "sites", {10: 6, 15: 2}
    ),
}
