"""The speed targets, each judged from a run's records."""

from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.families import PublishedRun, published_disruption_runs
from benchmarks.instances import FAMILIES, instances
from benchmarks.records import PEERS, TOO_LARGE, Record, Records

THESIS = (
    "newsvendor 50, gamma 5",
    "newsvendor 50, gamma 11, instance 2",
    *(f"production 2 x 30, gamma {gamma}" for gamma in (3, 9, 15)),
)
AGAINST_KELLEY = ("newsvendor 200, gamma 14", "production 2 x 30, gamma 15")
LARGE, LARGEST = "newsvendor 10,000, gamma 100", "newsvendor 100,000, gamma 316"
PROVED_WITHIN = {
    "production 5 x 200, gamma 14": 2,
    "production 10 x 500, gamma 22": 60,
    "lot_sizing 20, gamma 5": 15,
    "location 30, gamma 3": 5,
    "location 30, gamma 9": 120,
}
# The published bounds are rounded to six digits.
PUBLISHED_ROUNDING = 1e-5

Verdict = tuple[str, bool | None]
NOT_RUN: Verdict = ("not run", None)


class Target(NamedTuple):
    """`met` is None if the records cannot tell."""

    work: str
    goal: str
    measured: str
    met: bool | None


def targets(records: Records) -> Iterator[Target]:
    """Every target, in order."""
    for name in AGAINST_KELLEY:
        yield Target(name, "100 x faster than `kelley`", *_faster(records, name, ("kelley",), 100))
    for name in THESIS:
        yield Target(name, "10 x faster than the fastest peer, and exact", *_faster(records, name, PEERS, 10))
    for name, seconds in ((LARGE, 2), (LARGEST, 60)):
        served = records.get((name, "service"))
        yield Target(name, f"{seconds} s, POST to result", *_proved(served, seconds))
        memory = (f"{served.peak_mb:.0f} MB", served.peak_mb < 2048) if served and served.peak_mb else NOT_RUN
        yield Target(name, "under 2 GB", *memory)
    yield Target("newsvendor, 10 x the items", "at most 15 x the time outside HiGHS", *_growth(records))
    for name, seconds in PROVED_WITHIN.items():
        yield Target(name, f"proved in {seconds} s", *_proved(records.get((name, "auto")), seconds))
    yield from _disruption(records)
    everything = instances()
    for family in FAMILIES:
        if members := [instance for instance in everything if instance.family == family]:
            name = max(members, key=lambda instance: instance.size).name
            yield Target(name, "a proved plan and gap within 60 s", *_first_gap(records.get((name, "auto"))))
    tiny = records.get(("newsvendor 3, gamma 1", "service"))
    yield Target("a tiny job", "median under 60 ms, POST to result", *_proved(tiny, 0.06))


def consistent(record: Record, run: PublishedRun) -> bool:
    """Whether our bounds and the published ones can all be true."""
    too_high = record.lower_bound is not None and record.lower_bound > run.upper * (1 + PUBLISHED_ROUNDING)
    too_low = record.upper_bound is not None and record.upper_bound < run.lower * (1 - PUBLISHED_ROUNDING)
    return not (too_high or too_low)


def _proved(record: Record | None, seconds: float) -> Verdict:
    if record is None or record.status == "skipped":
        return NOT_RUN
    if record.status == "optimal" and record.seconds is not None:
        return f"{record.seconds:.3g} s", record.seconds <= seconds
    cut_short = record.status == "time_limit" and record.seconds is not None and record.seconds < seconds
    return record.status + (
        "" if record.gap is None else f", gap {record.gap:.2%}"
    ), None if cut_short else False


def _faster(records: Records, name: str, rivals: tuple[str, ...], factor: float) -> Verdict:
    """A rival that ran out of time gives a floor on the ratio, which can meet a target but not miss it."""
    ours = records.get((name, "auto"))
    if ours is None or ours.status != "optimal" or ours.seconds is None:
        return _proved(ours, 0)
    theirs = [records.get((name, method)) for method in rivals]
    timed = [(r.seconds, r.method, r.status) for r in theirs if r and r.seconds and r.status != "failed"]
    if not timed or None in theirs:
        return NOT_RUN
    seconds, method, status = min(timed)
    ratio, floor = seconds / ours.seconds, status in TOO_LARGE
    return f"{'over ' if floor else ''}{ratio:,.1f} x `{method}`", ratio >= factor or (
        None if floor else False
    )


def _growth(records: Records) -> Verdict:
    small, large = (records.get((name, "auto"), Record()).seconds_outside_highs for name in (LARGE, LARGEST))
    if small is None or large is None:
        return NOT_RUN
    return f"{small:.3g} s to {large:.3g} s", large <= 15 * small


def _first_gap(record: Record | None) -> Verdict:
    if record is None or record.status == "skipped":
        return NOT_RUN
    if record.seconds_to_first_gap is None or record.objective is None:
        return f"{record.status}, with no proved gap", False
    measured = f"first at {record.seconds_to_first_gap:.3g} s; {record.gap:.2%} at the end"
    return measured, record.seconds_to_first_gap <= 60


def _disruption(records: Records) -> Iterator[Target]:
    found = [(records.get((f"disruption {run.label}", "auto")), run) for run in published_disruption_runs()]
    done = [(record, run) for record, run in found if record and record.status != "skipped"]
    proved = sum(record.status == "optimal" for record, _ in done)
    agreeing = sum(consistent(record, run) for record, run in done)
    complete = bool(done) and len(done) == len(found)
    count = (f"{proved} of {len(done)} run", proved >= 45 or (False if complete else None))
    agreement = (f"{agreeing} of {len(done)} run", (complete or None) if agreeing == len(done) else False)
    yield Target("disruption, 60 s each", "at least 45 of 81 proved", *(count if done else NOT_RUN))
    yield Target("disruption", "bounds consistent with the published ones", *(agreement if done else NOT_RUN))
