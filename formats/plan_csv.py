"""A result's plan as a table."""

import csv
import io
from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def plan_csv(result: dict[str, Any]) -> str:
    """The columns `variable,value`, or `gamma,variable,value` for a sweep.

    Raises ValueError if the result holds no plan.
    """
    rows: list[tuple[object, ...]]
    if "points" in result:
        header = ["gamma", "variable", "value"]
        plans = [(point["gamma"], point.get("first_stage")) for point in result["points"]]
        rows = [(g, _text(name), x + 0.0) for g, plan in plans for name, x in (plan or {}).items()]
        found = any(plan is not None for _, plan in plans)
    else:
        header, plan = ["variable", "value"], result.get("first_stage")
        rows = [(_text(name), x + 0.0) for name, x in (plan or {}).items()]
        found = plan is not None
    if not found:
        if "points" not in result and "first_stage" not in result:
            raise ValueError("This result holds no plan: only solve, evaluate, saa and sweep give one.")
        raise ValueError(f"This result holds no plan: its status is '{result.get('status')}'.")
    table = io.StringIO()
    # Quoting every name keeps a semicolon or tab in it from starting a cell in another locale.
    table.write(",".join(header) + "\r\n")
    csv.writer(table, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return table.getvalue()


def _text(name: str) -> str:
    """The name, behind an apostrophe if a spreadsheet could run it as a formula."""
    risky = name.startswith(("\t", "\r", "\n")) or name.lstrip().startswith(_FORMULA_STARTS)
    return f"'{name}" if risky else name
