"""`auto` beside the textbook loop and beside its own earlier records, as Markdown."""

from collections.abc import Iterator
from statistics import geometric_mean

from benchmarks.checks import TOLERANCE, contradicts
from benchmarks.records import Record, Records
from benchmarks.tables import bullets, outcome, table

SLOWDOWN = 1.5


def against_textbook(records: Records) -> Iterator[str]:
    """The mean ratio of the times, and every instance on which `auto` loses."""
    pairs = _pairs(records, records, "textbook")
    if not pairs:
        return
    yield "## Against the textbook loop"
    ratios = [1 / ratio for pair in pairs if (ratio := _time_ratio(*pair))]
    summary = f"Both ran on {len(pairs)} instances, and both finish on {len(ratios)}."
    if ratios:
        mean = geometric_mean(ratios)
        summary += f" There `textbook` takes {mean:.3g} times as long as `auto`, in the geometric mean."
    yield summary
    losses = [
        [ours.instance, outcome(ours), outcome(theirs)]
        for ours, theirs in pairs
        if (_time_ratio(ours, theirs) or 0) > 1 or _worse_gap(ours, theirs)
    ]
    header = ["`auto` is slower or ends with a worse gap", "`auto`", "`textbook`"]
    yield table(header, losses) if losses else "`auto` is never slower, and never ends with a worse gap."
    if clashes := [a.instance for a, b in pairs if contradicts(a, b.lower_bound, b.upper_bound)]:
        yield f"The two methods' bounds contradict each other on: {'; '.join(clashes)}."


def against_earlier(records: Records, earlier: Records) -> Iterator[str]:
    """The ratio of each of `auto`'s times to its earlier one, and the instances that got worse."""
    yield "## Against the earlier records"
    rows, worse = [], []
    for now, then in _pairs(records, earlier, "auto"):
        ratio = _time_ratio(now, then)
        rows.append([now.instance, outcome(then), outcome(now), f"{ratio:.2f}" if ratio else ""])
        if ratio and ratio > SLOWDOWN:
            worse.append(f"{now.instance}: {ratio:.2f} times as long")
        elif _worse_gap(now, then):
            worse.append(f"{now.instance}: from {outcome(then)} to {outcome(now)}")
    yield table(["Instance", "Earlier", "Now", "Time ratio"], rows)
    yield f"Over {SLOWDOWN} times as long, or with a worse gap:" + (
        f"\n\n{bullets(worse)}" if worse else " none."
    )


def _pairs(records: Records, others: Records, method: str) -> list[tuple[Record, Record]]:
    """Each run of `auto` with the other method's run on the same instance, where both were made."""
    found = ((record, others.get((name, method))) for (name, own), record in records.items() if own == "auto")
    return [(a, b) for a, b in found if b and "skipped" not in (a.status, b.status)]


def _time_ratio(a: Record, b: Record) -> float | None:
    """The first time over the second, if both runs proved the optimum."""
    return a.seconds / b.seconds if a.status == b.status == "optimal" and a.seconds and b.seconds else None


def _worse_gap(a: Record, b: Record) -> bool:
    if a.status == "optimal" or b.gap is None:
        return False
    return b.status == "optimal" or a.gap is None or a.gap > b.gap + TOLERANCE
