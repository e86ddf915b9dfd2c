"""A result's explanation in plain words."""

from typing import Any

from recourse_cli.terminal import number, printable

Fields = dict[str, Any]

_SAME = 1e-6  # The share by which two objectives may differ and still count as equal.
_MOST_NAMES = 3
_BOUNDS = {"<=": "upper bound", ">=": "lower bound"}


def sentences(result: Fields) -> list[str]:
    """What the plan's caution costs and buys, how often it is not enough, and what would make it feasible."""
    explanation, said = result.get("explanation") or {}, []
    nominal, forecast = explanation.get("nominal_objective"), explanation.get("forecast_plan")
    if nominal is not None:
        said.append(_if_the_forecast_holds(nominal, forecast, explanation["sense"]))
    if forecast and (worst := _at_worst(result["objective"], forecast)):
        said.append(worst)
    if (share := (result.get("simulation") or {}).get("exceeds_share")) is not None:
        said.append(
            f"The plan does worse than its guarantee, or fails, in {100 * share:.3g}% of the samples."
        )
    if relaxation := explanation.get("relaxation"):
        objective = relaxation["objective"]
        after = "" if objective is None else f", with a guaranteed objective of {number(objective)}"
        said.append(f"Loosening the limits as shown above makes it feasible{after}.")
    return said


def limit_name(limit: Fields) -> str:
    """A constraint's name, or which bound of which variable it is."""
    name: str = limit["name"]
    return name if limit["kind"] == "constraint" else f"{_BOUNDS[limit['sense']]} of {name}"


def limit_value(limit: Fields, amount: float = 0.0) -> str:
    """The limit's sense and right-hand side, with an amount added."""
    sense, rhs = limit["sense"], limit["rhs"]
    if not isinstance(rhs, str):
        return f"{sense} {rhs + amount:.10g}"
    return f"{sense} {rhs} {'-' if amount < 0 else '+'} {abs(amount):.10g}" if amount else f"{sense} {rhs}"


def _if_the_forecast_holds(nominal: float, forecast: Fields | None, sense: str) -> str:
    start = f"If the forecast holds, this plan {'costs' if sense == 'min' else 'earns'} {number(nominal)}"
    if forecast is None:
        return f"{start}."
    best = forecast["nominal_objective"]
    if _are_equal(nominal, best):
        return f"{start}, and no plan does better."
    more = "more" if nominal > best else "less"
    return f"{start}, which is {number(abs(nominal - best))} {more} than the plan that trusts the forecast."


def _at_worst(objective: float | None, forecast: Fields) -> str | None:
    if forecast["fails"]:
        names = [printable(name) for name in forecast["broken"][:_MOST_NAMES]]
        more = " and more" if len(forecast["broken"]) > _MOST_NAMES else ""
        why = f": it cannot meet {', '.join(names)}{more}" if names else ""
        return f"The plan that trusts the forecast fails in some cases of the set{why}."
    proved, found = forecast["worst_objective"], forecast["worst_found"]
    if objective is None or found is None:
        return None
    ours = f"In the worst case this plan gives {number(objective)}"
    if proved is None or not _are_equal(proved, found):
        return f"{ours}, and the plan that trusts the forecast gives {number(found)} or worse."
    if _are_equal(proved, objective):
        return f"{ours}, as does the plan that trusts the forecast."
    return f"{ours}, and the plan that trusts the forecast gives {number(proved)}."


def _are_equal(one: float, other: float) -> bool:
    return abs(one - other) <= _SAME * max(1.0, abs(one), abs(other))
