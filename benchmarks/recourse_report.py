"""Our runs of the sampled sets beside the published ones, by set and size."""

from collections.abc import Iterator
from statistics import median

from benchmarks.checks import contradicts
from benchmarks.records import Record, Records
from benchmarks.recourse_samples import SETS, SampledRun
from benchmarks.tables import bullets, outcome, seconds, table

LEGEND = """\
Each median is over the runs that its side proved. A published time is that of the fastest method on that run,
with a commercial solver on another machine and a limit of one to three hours. An optimum of 0, where nothing
is opened, is a weak test."""
HEADER = [
    "Set",
    "Size",
    "Runs",
    "Optimum 0",
    "Proved",
    "Median",
    "Published: proved",
    "Median",
    "Contradictions",
]


def sampled_sets(records: Records) -> Iterator[str]:
    """The report's section, with the gap of each run left open. Nothing if `auto` ran on none of them."""
    rows, left = [], []
    for family, published in SETS.items():
        found = ((run, records.get((f"{family} {run.label}", "auto"))) for run in published.sample())
        ran = [(run, record) for run, record in found if record and record.status != "skipped"]
        for size in published.counts:
            if alike := [(run, record) for run, record in ran if run.size == size]:
                rows.append([family, f"{size} {published.unit}", *comparison(alike)])
        left += [f"{family} {run.label}: {outcome(r)}" for run, r in ran if r.status != "optimal"]
    if rows:
        yield from ("## Whole-number responses and uncertain costs", LEGEND, table(HEADER, rows))
    if left:
        yield from ("`auto` leaves open:", bullets(left))


def comparison(runs: list[tuple[SampledRun, Record]]) -> list[object]:
    """The cells from `Runs` on."""
    ours = [record.seconds or 0.0 for _, record in runs if record.status == "optimal"]
    theirs = [run.seconds for run, _ in runs if run.seconds is not None]
    sides = [
        cell for times in (ours, theirs) for cell in (len(times), seconds(median(times) if times else None))
    ]
    zeros = sum(run.bounds == (0, 0) for run, _ in runs)
    return [len(runs), zeros, *sides, sum(contradicts(record, *run.bounds) for run, record in runs)]
