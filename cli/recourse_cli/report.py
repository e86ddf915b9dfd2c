"""Prints a result for a person to read."""

from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table

from recourse_cli.terminal import number, printable

MAX_ROWS = 200
SUMMARY = {
    "status": "Status",
    "objective": "Objective",
    "lower_bound": "Lower bound",
    "upper_bound": "Upper bound",
    "recommended_gamma": "Recommended gamma",
    "robust_feasible": "Robust feasible",
    "max_scale": "Largest scale",
    "algorithm": "Algorithm",
    "adversary": "Adversary",
    "iterations": "Iterations",
    "seconds": "Seconds",
}


def print_result(result: dict[str, Any]) -> None:
    """Print whichever parts the result has, with the summary last, where the eye lands."""
    console = Console(markup=False, emoji=False, highlight=False)

    def table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        if cells := list(rows):
            console.print(_table(headings, cells[:MAX_ROWS]))
        if len(cells) > MAX_ROWS:
            console.print(f"  and {len(cells) - MAX_ROWS} more; --json prints them all.\n")

    table(["Plan", "Value"], (result.get("first_stage") or {}).items())
    table(["Unproved candidate", "Value"], (result.get("candidate") or {}).get("first_stage", {}).items())
    conflict = result.get("conflict") or {}
    table(["Constraints that cannot all hold"], ([name] for name in conflict.get("constraints", [])))
    table(["Variables whose bounds take part"], ([name] for name in conflict.get("bounds", [])))
    table(
        ["Gamma", "Status", "Worst case", "Simulated mean"],
        (
            [point["gamma"], point["status"], point["objective"], (point["simulation"] or {}).get("mean")]
            for point in result.get("points", [])
        ),
    )
    simulation = result.get("simulation") or {}
    table(["Simulation", "Value"], (row for row in simulation.items() if row[0] != "quantiles"))
    table(["Sample-average plan", "Value"], (result.get("saa") or {}).items())
    distances = (result.get("distances") or {}).items()
    table(["Distance", "At least", "At most"], ([name, d["lower"], d["upper"]] for name, d in distances if d))
    for name, label in SUMMARY.items():
        if result.get(name) is not None:
            console.print(f"{label:<18} {_cell(result[name])}")
    for warning in result.get("warnings", []):
        console.print(f"Warning: {printable(warning)}")


def _table(headings: Sequence[str], rows: Sequence[Sequence[Any]]) -> Table:
    others = (Column(heading, justify="right") for heading in headings[1:])
    table = Table(Column(headings[0], overflow="fold"), *others, box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*map(_cell, row))
    return table


def _cell(value: Any) -> str:
    return number(value) if value is None or isinstance(value, float) else printable(str(value))
