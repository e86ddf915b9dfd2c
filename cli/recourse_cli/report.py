"""Prints a result for a person to read."""

from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table

from recourse_cli.explanation import limit_name, limit_value, sentences
from recourse_cli.terminal import number, printable

MAX_ROWS = 200
MAX_BINDING = 12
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

    def table(headings: Sequence[str], rows: Iterable[Sequence[Any]], most: int = MAX_ROWS) -> None:
        if cells := list(rows):
            console.print(_table(headings, cells[:most]))
        if len(cells) > most:
            console.print(f"  and {len(cells) - most} more; --json prints them all.\n")

    plan, explanation = result.get("first_stage") or {}, result.get("explanation") or {}
    if forecast := explanation.get("forecast_plan"):
        trusting = forecast["first_stage"]
        table(["Plan", "Value", "Trusting the forecast"], ([n, v, trusting[n]] for n, v in plan.items()))
    else:
        table(["Plan", "Value"], plan.items())
    decided = (result.get("policy") or {}).get("variables", {}).items()
    later = ([n, v["stage"], v["nominal"], v["low"], v["high"]] for n, v in decided if v["stage"] > 1)
    table(
        ["Decided later", "Stage", "If the forecast holds", "At least", "At most"],
        sorted(later, key=lambda row: row[1]),
    )
    table(
        ["Part of the objective", "If the forecast holds", "In the worst case"],
        ([part["family"], part["nominal"], part["worst_case"]] for part in explanation.get("families") or []),
    )
    table(
        ["What binds", "Limit", "Objective per unit added"],
        ([limit_name(b), limit_value(b), b["shadow_price"]] for b in explanation.get("binding") or []),
        MAX_BINDING,
    )
    table(["Unproved candidate", "Value"], (result.get("candidate") or {}).get("first_stage", {}).items())
    conflict = result.get("conflict") or {}
    table(["Constraints that cannot all hold"], ([name] for name in conflict.get("constraints", [])))
    table(["Variables whose bounds take part"], ([name] for name in conflict.get("bounds", [])))
    changes = (explanation.get("relaxation") or {}).get("changes", [])
    table(
        ["Loosen", "From", "To"],
        ([limit_name(c), limit_value(c), limit_value(c, c["amount"])] for c in changes),
    )
    points = result.get("points", [])
    table(
        ["Gamma", "Status", "Worst case", "Simulated mean", "Share worse"],
        (
            [
                p["gamma"],
                p["status"],
                p["objective"],
                *map((p["simulation"] or {}).get, ("mean", "exceeds_share")),
            ]
            for p in points
        ),
    )
    simulation = result.get("simulation") or {}
    table(["Simulation", "Value"], (row for row in simulation.items() if row[0] != "quantiles"))
    table(["Sample-average plan", "Value"], (result.get("saa") or {}).items())
    distances = (result.get("distances") or {}).items()
    table(["Distance", "At least", "At most"], ([name, d["lower"], d["upper"]] for name, d in distances if d))
    said = sentences(result)
    recommended = [point for point in points if point["gamma"] == result["recommended_gamma"]]
    if recommended and recommended[0].get("explanation"):
        said = [f"At the recommended gamma, {recommended[0]['gamma']:g}:", *sentences(recommended[0])]
    if said:
        console.print("\n".join(said) + "\n", soft_wrap=True)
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
