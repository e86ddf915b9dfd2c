"""Requests for the tests of the service, the store, the workers and the commands."""

import json
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(file: str, **changes) -> dict:
    return json.loads((EXAMPLES / f"{file}.json").read_text()) | changes


def tiny(**changes) -> dict:
    """Demand is at most 15, and ordering costs less than rushing: the optimum is 15."""
    return example("rush_order", **changes)


def newsvendor(size: int, **options) -> dict:
    items = [
        {
            "name": f"i{i}",
            "cost": 1,
            "shortage": 2 * i,
            "holding": i,
            "nominal": 8 + 2 * i,
            "deviation": 4 + i,
        }
        for i in range(1, size + 1)
    ]
    uncertainty = {"type": "budget", "gamma": size // 3}
    problem = {"kind": "newsvendor", "items": items, "budget": 2 * size**2, "uncertainty": uncertainty}
    return {"problem": problem, "options": options}


def inapplicable() -> dict:
    """Valid, but the adversary that it names does not search a list of scenarios."""
    request = tiny(options={"algorithm": "kelley", "adversary": "mip"})
    request["problem"]["uncertainty"] = {"type": "scenarios", "scenarios": [{"demand": 8}, {"demand": 15}]}
    return request


def slow(**options) -> dict:
    """Proves a plan at once, and then needs minutes to close the gap."""
    return newsvendor(1000, **{"algorithm": "kelley"} | options)
