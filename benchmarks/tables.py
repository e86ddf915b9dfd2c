"""The Markdown pieces of the reports."""

import os
import platform
from collections.abc import Iterable, Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from benchmarks.records import PEERS, Record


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


def bullets(lines: Iterable[str]) -> str:
    """A Markdown list."""
    return "\n".join(f"- {line}" for line in lines)


def seconds(value: float | None) -> str:
    """A time, to three digits."""
    return "none" if value is None else f"{value:.3g} s"


def outcome(record: Record, optimum: float | None = None) -> str:
    """How a run ended, in a few words. A peer's policy is placed against the optimum, if that is known."""
    if record.status == "skipped":
        return "-"
    if record.status == "optimal":
        return seconds(record.seconds)
    if record.status == "policy" and record.objective is not None:
        if optimum is None:
            return f"{seconds(record.seconds)} (objective {record.objective:.7g})"
        return f"{seconds(record.seconds)} ({abs(record.objective - optimum) / max(1.0, abs(optimum)):.2%})"
    if record.status == "killed":
        return f"{'over' if record.method in PEERS else 'killed at'} {seconds(record.seconds)}"
    if record.gap is None:
        reached = "no plan" if record.objective is None else "no bound"
    else:
        reached = f"gap {100 * record.gap:.3g}%"
    return reached if record.status == "time_limit" else f"{reached} ({record.status})"


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "absent"
