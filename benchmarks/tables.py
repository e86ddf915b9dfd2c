"""A run's records as Markdown."""

import os
import platform
from collections.abc import Iterable, Iterator, Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from benchmarks.families import published_disruption_runs
from benchmarks.instances import FAMILIES, instances
from benchmarks.records import METHODS, PEERS, Record, Records, optimum
from benchmarks.targets import consistent, targets

LEGEND = """\
`auto` and `kelley` (with the MIP adversary) are timed from the request's bytes to the result, and `service`
from POST to result through `recourse serve`. The peers are timed from ready arrays, model building included:
`rsome` and `pyros` with affine rules in the parameters, `rsome_lifted` with affine rules in (z+, z-). They
give a guaranteed objective and no bound on the optimum. RSOME runs on SciPy's HiGHS, the rest on highspy.
Times are medians of the runs counted, in a fresh process, imports excluded. Memory is the largest process's
peak, imports included. Distance is from the optimum that we proved, and unknown where we proved none."""
VERDICTS = {True: "met", False: "**missed**", None: "not decided"}


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(str(cell).replace("|", "/") for cell in line) + " |" for line in lines)


def machine() -> str:
    """This machine's hardware, and the versions of what is measured."""
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    cpu = next((line.partition(":")[2].strip() for line in lines if "model name" in line), platform.machine())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    packages = ", ".join(
        f"{name} {_version(name)}" for name in ("highspy", "numpy", "scipy", "rsome", "pyomo")
    )
    hardware = f"{cpu}, {os.cpu_count()} cores, {memory:.0f} GB, {platform.system()}"
    return f"{hardware}. Python {platform.python_version()}, {packages}."


def report(records: Records) -> str:
    """The hardware, the targets, and a table per family."""
    judged = ((*target[:3], VERDICTS[target.met]) for target in targets(records))
    sections = [machine(), LEGEND, "## Targets", table(["Work", "Target", "Measured", "Verdict"], judged)]
    header = [
        "Instance",
        "Method",
        "Outcome",
        "Seconds",
        "Runs",
        "Outside HiGHS",
        "MB",
        "Proved gap",
        "Distance",
    ]
    for family in FAMILIES:
        if rows := list(_family_rows(records, family)):
            sections += [f"## {family}", table(header, rows)]
    if rows := list(_published_rows(records)):
        header = ["Run", "Our bounds", "Seconds", "MB", "Published bounds", "Published seconds", "Consistent"]
        sections += ["## disruption, beside the published bounds", table(header, rows)]
    return "\n\n".join(sections)


def _family_rows(records: Records, family: str) -> Iterator[list[str]]:
    for instance in (instance for instance in instances() if instance.family == family):
        found = [records[instance.name, method] for method in METHODS if (instance.name, method) in records]
        if family == "disruption" and all(r.method == "auto" or r.status == "skipped" for r in found):
            continue  # The next table holds every run of `auto`.
        best = optimum(records, instance.name)
        yield from ([instance.label, *_cells(record, best)] for record in found if record.status != "skipped")
        for note in dict.fromkeys(record.note for record in found if record.status == "skipped"):
            methods = ", ".join(r.method for r in found if (r.status, r.note) == ("skipped", note))
            yield [instance.label, methods, f"skipped: {note}", *[""] * 6]


def _cells(record: Record, best: float | None) -> list[str]:
    if record.objective is None:
        distance = "no plan"
    elif best is None:
        distance = f"unknown (objective {record.objective:.7g})"
    else:
        distance = f"{round((record.objective - best) / max(1.0, abs(best)), 5) + 0.0:.3%}"
    return [
        record.method,
        ("time_limit" if record.status == "killed" and record.method in PEERS else record.status)
        + (f": {record.note}" if record.note else ""),
        ("over " if record.status == "killed" else "") + _number(record.seconds, ".3g"),
        str(record.runs or ""),
        _number(record.seconds_outside_highs, ".3g"),
        _number(record.peak_mb, ".0f"),
        _number(record.gap, ".3%") or "none",
        distance,
    ]


def _published_rows(records: Records) -> Iterator[list[str]]:
    for run in published_disruption_runs():
        record = records.get((f"disruption {run.label}", "auto"))
        if record and record.status != "skipped":
            ours = " to ".join(
                _number(end, ".0f") or "none" for end in (record.lower_bound, record.upper_bound)
            )
            theirs = [f"{run.lower:.0f} to {run.upper:.0f}", f"{run.seconds:.0f}"]
            yield [
                run.label,
                ours,
                _number(record.seconds, ".3g"),
                _number(record.peak_mb, ".0f"),
                *theirs,
                "yes" if consistent(record, run) else "**no**",
            ]


def _number(value: float | None, style: str) -> str:
    return "" if value is None else format(value, style)


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "absent"
