"""A result's plan as a table."""

import re
from typing import Any

# A cell starts at the name's start and, where a spreadsheet splits at those, after a semicolon or tab.
_FORMULA = re.compile(r'^(?=[\t\r\n])|(?:^|(?<=[;\t\r\n]))(?=[ \xa0"]*[=+\-@\uff1d\uff0b\uff0d\uff20])')
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]|^ | $')


def plan_csv(result: dict[str, Any]) -> str:
    """The columns `variable,value`, or `gamma,variable,value` for a sweep.

    Raises ValueError if the result holds no plan.
    """
    if "points" in result:
        header = "gamma,variable,value"
        plans = [(f"{point['gamma']},", point.get("first_stage")) for point in result["points"]]
    elif "first_stage" in result:
        header, plans = "variable,value", [("", result["first_stage"])]
    else:
        raise ValueError("This result holds no plan: only solve, evaluate, saa and sweep give one.")
    if all(plan is None for _, plan in plans):
        raise ValueError(f"This result holds no plan: its status is '{result.get('status')}'.")
    # Adding 0.0 turns -0.0 into 0.0.
    rows = [f"{lead}{_cell(name)},{x + 0.0}" for lead, plan in plans for name, x in (plan or {}).items()]
    return "\r\n".join([header, *rows, ""])


def _cell(name: str) -> str:
    """The name as a CSV field, with an apostrophe before whatever a spreadsheet could run as a formula."""
    text = _FORMULA.sub("'", name)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
