"""The parts of a `linear` problem, as plain dicts in the request format."""

from collections.abc import Iterable, Mapping
from typing import Any

Part = dict[str, Any]
Problem = dict[str, Any]


def budget(gamma: float) -> Part:
    """A budget set without groups."""
    return {"type": "budget", "gamma": gamma}


def declare(names: Iterable[str], **fields: Any) -> list[Part]:
    """Variables that differ only in name."""
    return [{"name": name, **fields} for name in names]


def row(name: str, terms: Mapping[str, float], sense: str, rhs: float | str) -> Part:
    """A constraint."""
    return {"name": name, "terms": terms, "sense": sense, "rhs": rhs}


def linear(
    variables: list[Part],
    parameters: list[Part],
    objective: Mapping[str, float],
    rows: list[Part],
    uncertainty: Part,
    sense: str = "min",
) -> Problem:
    """The whole problem."""
    return {
        "kind": "linear",
        "variables": variables,
        "parameters": parameters,
        "objective": {"sense": sense, "terms": objective},
        "constraints": rows,
        "uncertainty": uncertainty,
    }
