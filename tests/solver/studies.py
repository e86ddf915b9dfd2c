"""What the tests of the studies share: small problems, and the oracle's view of a sample."""

import json
from itertools import count, islice

from recourse.core.clock import Hooks
from recourse.tasks.dispatch import run_task
from recourse_schemas.validation.parse import parse_request
from tests.oracle import extensive
from tests.oracle.models import draw_solved

UNIFORM = {"type": "uniform"}


def parse(request):
    return parse_request(json.dumps(request).encode())


def run(task, problem, hooks=None, **fields):
    return run_task(parse({"task": task, "problem": problem, **fields}), hooks or Hooks())


def rush_order(rush=None, **fields):
    """Order at 1, then rush at 3, for a demand of 10 +- 5."""
    return {
        "kind": "linear",
        "variables": [
            {"name": "order", "stage": 1, "upper": 40},
            {"name": "rush", "stage": 2, **(rush or {})},
        ],
        "parameters": [{"name": "demand", "nominal": 10, "deviation": 5}],
        "objective": {"terms": {"order": 1, "rush": 3}},
        "constraints": [{"name": "meet", "terms": {"order": 1, "rush": 1}, "sense": ">=", "rhs": "demand"}],
        "uncertainty": {"type": "budget", "gamma": 1},
        **fields,
    }


def observed(rows):
    return {"distribution": {"type": "empirical", "rows": rows}}


def continuous_models(number):
    """The oracle's models without integers, by number, each with its answer."""
    models = (draw_solved(seed) for seed in count())
    convex = (pair for pair in models if not any(map(extensive.is_integer, pair[0]["variables"])))
    return next(islice(convex, number, None))


def two_orders(*rows, lower=0):
    """`rush_order` with a second, dearer supplier, no upper bounds, and more first-stage rows."""
    first = [{"name": name, "stage": 1, "lower": lower} for name in ("order", "other")]
    meet = {"name": "meet", "terms": {"order": 1, "other": 1, "rush": 1}, "sense": ">=", "rhs": "demand"}
    return rush_order(
        variables=[*first, {"name": "rush", "stage": 2}],
        objective={"terms": {"order": 1, "other": 2, "rush": 3}},
        constraints=[meet, *rows],
    )


def _difference(sense, rhs):
    return {"terms": {"order": 1, "other": -1}, "sense": sense, "rhs": rhs}


AWKWARD = {
    "an equality": (two_orders(_difference("==", 1)), 22),
    "an equality written as two rows": (two_orders(_difference("<=", 1), _difference(">=", 1)), 22),
    "free variables and a far optimum": (two_orders(_difference("<=", 2e6 + 15), lower=None), 15 - 1e6),
    "an uncertain static row": (two_orders({"terms": {"other": 2}, "sense": ">=", "rhs": "demand"}), 22.5),
    "recourse that can fail": (rush_order({"upper": 2}, objective={"terms": {"order": 4, "rush": 3}}), 58),
}
