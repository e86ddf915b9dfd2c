"""The soak's jobs, whose answers are known in closed form, and the verdict on each."""

import json
import math
import random
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from recourse_schemas.jobs import FINAL_STATUSES

# Algorithm and items, with how often each is drawn. They are tiny, since the service is under test.
_KINDS = {("auto", 3): 80, ("kelley", 3): 9, ("ccg", 3): 9, ("auto", 200): 2}
_NAME_LENGTH = 200


@dataclass(frozen=True)
class Case:
    """A request, its optimum (None if it is infeasible), and whether its client cancels it."""

    request: dict[str, Any]
    optimum: float | None
    cancel: bool = False


def draw_case(name: str, rng: random.Random) -> Case:
    """A small job. One in twenty is infeasible, and one in twenty is cancelled."""
    ((algorithm, size),) = rng.choices(list(_KINDS), list(_KINDS.values()))
    problem, optimum = _newsvendor([f"i{i}" for i in range(size)], rng)
    if infeasible := rng.random() < 0.05:
        problem["budget"] = -1
    request = {"name": name, "problem": problem, "options": {"algorithm": algorithm}}
    return Case(request, None if infeasible else optimum, cancel=rng.random() < 0.05)


def bulky_case(name: str, rng: random.Random, megabytes: float) -> Case:
    """A job that is quickly solved, and whose result is about this large. Each name is in it four times."""
    names = [rng.randbytes(_NAME_LENGTH // 2).hex() for _ in range(int(megabytes * 1e6 / (4 * _NAME_LENGTH)))]
    problem, optimum = _newsvendor(names, rng)
    return Case({"name": name, "problem": problem}, optimum)


def _newsvendor(names: list[str], rng: random.Random) -> tuple[dict[str, Any], float]:
    """Over the whole box, each item's best order makes both extremes equally costly."""
    items, optimum = [], 0.0
    for name in names:
        shortage, holding = rng.uniform(2, 9), rng.uniform(0, 3)
        nominal, deviation = rng.uniform(20, 90), rng.uniform(1, 15)
        costs = {"cost": 1, "shortage": shortage, "holding": holding}
        items.append({"name": name, **costs, "nominal": nominal, "deviation": deviation})
        optimum += nominal + deviation * (shortage - holding + 2 * shortage * holding) / (shortage + holding)
    return {"kind": "newsvendor", "items": items, "uncertainty": {"type": "box"}}, optimum


def judge(case: Case, stream: Iterable[dict[str, str]]) -> tuple[str, dict[str, Any]]:
    """From a job's event stream: its outcome, or a fault in capitals, and the job without its result."""
    events = [(event["event"], json.loads(event["data"])) for event in stream if "event" in event]
    job = events.pop()[1]
    return _outcome(case, job, events), job | {"result": None}


def _outcome(case: Case, job: dict[str, Any], events: list[tuple[str, Any]]) -> str:
    if sum(name == "status" and data["status"] in FINAL_STATUSES for name, data in events) != 1:
        return "FINISHED TWICE"
    for bound, sign in (("lower_bound", 1), ("upper_bound", -1)):
        series = [sign * data[bound] for _, data in events if data.get(bound) is not None]
        if series != sorted(series):
            return "LOOSENED"
    if job["status"] == "cancelled":
        return "cancelled" if case.cancel else "WRONG"
    if job["status"] == "failed":
        return "given up after three kills" if "died 3 times" in job["error"] else "WRONG"
    result = job["result"]
    if case.optimum is None:
        right = result["status"] == "infeasible"
    else:
        right = result["status"] == "optimal" and math.isclose(
            result["objective"], case.optimum, rel_tol=1e-5
        )
    return ("right" if job["attempts"] == 1 else "right after a retry") if right else "WRONG"
