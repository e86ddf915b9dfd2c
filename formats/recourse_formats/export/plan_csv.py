"""`plan.csv`: a result's plan as names and values."""

from typing import Any

from recourse_formats.export.delimited import csv_text
from recourse_formats.export.tables import NoSuchTable


def plan_csv(result: dict[str, Any]) -> str:
    """The columns `variable,value`, or `gamma,variable,value` for a sweep."""
    if "points" not in result and "first_stage" not in result:
        raise NoSuchTable("This result holds no plan: only solve, evaluate, saa and sweep give one.")
    keys = ["gamma"] if "points" in result else []
    solves = [solve for solve in result.get("points", [result]) if solve.get("first_stage") is not None]
    if not solves:
        raise NoSuchTable(f"This result holds no plan: its status is '{result.get('status')}'.")
    rows = (
        [*(solve[key] for key in keys), name, float(value)]
        for solve in solves
        for name, value in solve["first_stage"].items()
    )
    return csv_text([*keys, "variable", "value"], rows)
