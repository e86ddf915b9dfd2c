"""A run's records as a short Markdown page."""

from collections.abc import Iterator
from statistics import median

from benchmarks.checks import contradicts, misses
from benchmarks.comparisons import against_textbook
from benchmarks.instances import Instance, instances
from benchmarks.records import METHODS, PEERS, Record, Records, optimum
from benchmarks.recourse_report import sampled_sets
from benchmarks.tables import bullets, machine, outcome, seconds, table

LEGEND = """\
A cell gives the seconds to a proved optimum, or else the gap at the limit. `auto`, `kelley` (with the MIP
adversary) and `textbook` are timed from the request's bytes to the result, and `service` from POST to result.
`textbook` is plain column-and-constraint generation on highspy, whose bounds rest on a guessed big M.
The peers are timed from ready arrays: `rsome` and `pyros` with affine rules in the parameters, `rsome_lifted`
with affine rules in (z+, z-). They bound no optimum, so their distance from ours is in brackets. A dash marks
a run that was skipped. Times are medians in a fresh process, imports excluded; MB is its peak."""
TABLES = {
    "Generated families": ("newsvendor", "production", "lot_sizing", "location"),
    "SMPS instances": ("storm", "20term", "ssn"),
    "Field cases": ("field",),
    "Held-out families": ("held_out",),
    "More than two stages": ("stages",),
}
SUMMARIES = {"Facility disruption": "disruption", "Location-transportation": "location_transport"}


def report(records: Records) -> Iterator[str]:
    """The page's blocks: the hardware, the results, the comparison with `textbook` and the misses."""
    everything = instances()
    yield from (machine(), LEGEND)
    for title, families in TABLES.items():
        members = [instance for instance in everything if instance.family in families]
        if measured := [i for i in members if any(_ran(records, i, method) for method in METHODS)]:
            yield from (f"## {title}", _results(records, measured))
    for title, family in SUMMARIES.items():
        members = [instance for instance in everything if instance.family == family]
        if lines := [line for method in METHODS for line in _summary(records, members, method)]:
            yield from (f"## {title}", bullets(lines))
    yield from sampled_sets(records)
    yield from against_textbook(records)
    yield from ("## Misses", bullets(_misses(records, everything)) or "None.")


def _ran(records: Records, instance: Instance, method: str) -> Record | None:
    record = records.get((instance.name, method))
    return record if record and record.status != "skipped" else None


def _results(records: Records, members: list[Instance]) -> str:
    others = [m for m in METHODS if m != "auto" and any(_ran(records, instance, m) for instance in members)]
    rows = []
    for instance in members:
        auto, best = _ran(records, instance, "auto"), optimum(records, instance.name)
        cells = (
            [outcome(auto), seconds(auto.seconds_to_first_plan), f"{auto.peak_mb:.0f}"] if auto else [""] * 3
        )
        found = (records.get((instance.name, method)) for method in others)
        name = instance.label if instance.family in ("field", "held_out", "stages") else instance.name
        rows.append([name, *cells, *(outcome(record, best) if record else "" for record in found)])
    return table(["Instance", "`auto`", "First plan", "MB", *(f"`{method}`" for method in others)], rows)


def _summary(records: Records, members: list[Instance], method: str) -> Iterator[str]:
    """One method's runs on a family with published values. Only `auto`'s open runs are named."""
    runs = [(instance, record) for instance in members if (record := _ran(records, instance, method))]
    if not runs:
        return
    times = [record.seconds or 0.0 for _, record in runs if record.status in ("optimal", "policy")]
    bounded = [(i, r) for i, r in runs if r.lower_bound is not None or r.upper_bound is not None]
    agreeing = sum(not contradicts(record, *i.published) for i, record in bounded if i.published)
    verb = "finds a policy for" if method in PEERS else "proves"
    line = f"`{method}` {verb} {len(times)} of {len(runs)} runs"
    if len(runs) < len(members):
        line += f" ({len(members) - len(runs)} more not run)"
    if times:
        line += f", in a median of {seconds(median(times))} and at most {seconds(max(times))}"
    if bounded:
        line += f". Its bounds are consistent with the published values in {agreeing} of {len(bounded)}"
    yield line + "."
    if method == "auto" and (left := [f"{i.label} ({outcome(r)})" for i, r in runs if r.status != "optimal"]):
        yield f"`auto` leaves open: {'; '.join(left)}."


def _misses(records: Records, members: list[Instance]) -> Iterator[str]:
    for instance in members:
        if (record := _ran(records, instance, "auto")) and (found := list(misses(instance, record))):
            outside = record.seconds_outside_highs
            share = f" ({seconds(outside)} of {seconds(record.seconds)} outside HiGHS)" if outside else ""
            yield f"{instance.name}: {'; '.join(found)}{share}."
