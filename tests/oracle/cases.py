"""Seeded requests of every task: a tame model, the oracle's answers, and the disguise that it is sent in."""

import random
from dataclasses import dataclass
from math import comb

import numpy as np

from tests.oracle import extensive, models, samples, vertices
from tests.oracle.disguises import Units, has_switches, with_big_m, with_far_limits
from tests.oracle.structures import STRUCTURES, TAME_M, Sketch, add_switches, openings, resale

TASKS = ["solve", "evaluate", "solve", "saa", "solve", "sweep", "solve"]
_WIDE_CORNERS = 100
_SAMPLES = 4


@dataclass(frozen=True)
class Case:
    """`fields` holds the task's plan, sample or gammas, and `answers` what `expected` makes of them."""

    task: str
    tame: dict
    fields: dict
    answers: list
    disguised: dict
    units: Units
    features: list
    big_m: float = TAME_M

    def request(self, **options):
        request = {"task": self.task, "problem": self.disguised}
        if "plan" in self.fields:
            request["plan"] = self.units.values(self.fields["plan"])
        if "gammas" in self.fields:
            request["gammas"] = self.fields["gammas"]
        if "rows" in self.fields:
            rows = list(map(self.units.values, self.fields["rows"]))
            request["simulation"] = {"distribution": {"type": "empirical", "rows": rows}}
        return request | {"options": {"abs_gap": 1e-6 / self.units.objective, **options}}


def draw_case(seed):
    """The case of this seed. A model on which the oracle has any doubt is drawn again."""
    rng, task = random.Random(f"case {seed}"), TASKS[seed % len(TASKS)]
    structure = rng.choice([*STRUCTURES, *[resale, openings] * 3])
    kind = rng.choice([k for k in models.SETS if task != "sweep" or k not in ("box", "scenarios")])
    is_wide, is_switched = rng.random() < 0.25, rng.random() < 0.35
    count = rng.randint(6, 14) if is_wide else rng.randint(task != "solve", 5)
    # Most drawn models have no optimum, and those say the least.
    retries = rng.choice([0, 3, 3, 6])
    while True:
        problem = _model(Sketch(rng, count), structure, kind, is_switched)
        points = vertices.corners(problem)
        if len(points) > models.MOST_CORNERS:
            continue
        try:
            if retries and extensive.solve(problem, points[:: 1 + len(points) // 4]).status != "optimal":
                retries -= 1
                continue
            fields = _fields(task, problem, points, rng)
            answers = expected(task, problem, fields, points)
            # With looser rows and twice the M, an answer that hangs on a tolerance or on M would move.
            loose = expected(task, with_big_m(problem, 2 * TAME_M), fields, points, slack=1e-4)
        except extensive.Undecided:
            continue
        if all(map(models.is_steady, answers, loose)):
            return _disguised(task, problem, fields, answers, rng)


def expected(task, problem, fields, points, slack=0.0):
    """The oracle's answers. Those of a sweep are one per gamma, and then the best average."""
    if task == "solve":
        return [extensive.solve(problem, points, slack)]
    if task == "evaluate":
        places = [points, *([vertices.as_point(problem, row)] for row in fields["rows"])]
        return [samples.worth(problem, fields["plan"], place, slack) for place in places]
    solves = [extensive.solve(at_gamma(problem, gamma), None, slack) for gamma in fields.get("gammas", [])]
    return [*solves, samples.best_average(problem, fields["rows"], slack)]


def at_gamma(problem, gamma):
    return {**problem, "uncertainty": {**problem["uncertainty"], "gamma": gamma}}


def _fields(task, problem, points, rng):
    if task == "solve":
        return {}
    seed = rng.randrange(10**6)
    fields = {"rows": samples.rows_near(problem, _SAMPLES, seed, rng.choice([1, 1.5]), points)}
    if task == "evaluate":
        fields["plan"] = samples.some_plan(problem, extensive.solve(problem, points), seed)
    if task == "sweep":
        gamma = problem["uncertainty"].get("gamma") or 1
        fields["gammas"] = rng.sample([gamma, rng.choice([0, min(gamma / 2, 1)])], 2)
    return fields


def _model(sketch, structure, kind, is_switched):
    count = len(sketch.parameters)
    is_wide = count > 5 and kind != "scenarios"
    if is_wide and (kind == "box" or sketch.chance(0.5)):
        for parameter in sketch.parameters:
            side = sketch.rng.choice(["up", "up", "down"])
            parameter.pop("deviation", None)
            parameter |= {"down": 0, "up": 0, side: sketch.number(0.5, 4)}
    problem = models.build(sketch, structure, kind, add_switches if is_switched else None)
    if is_wide:
        _keep_corners_few(problem, sketch)
    return problem


def _keep_corners_few(problem, sketch):
    """Brute force needs few vertices: hold some parameters of a box still, or else choose a small budget."""
    uncertainty, count = problem["uncertainty"], len(sketch.parameters)
    if uncertainty["type"] == "box":
        for parameter in sketch.rng.sample(sketch.parameters, count - 6):
            parameter |= {"down": 0, "up": 0}
        return
    moves = np.count_nonzero(vertices.reach(problem))
    sizes = {0.5: moves, 1: moves, 1.5: moves * (moves - 1), 2: comb(moves, 2), 3: comb(moves + 1, 3)}
    most = _WIDE_CORNERS // (3 if uncertainty["type"] == "polyhedron" else 1)
    uncertainty["gamma"] = sketch.rng.choice([gamma for gamma, size in sizes.items() if size <= most][-3:])
    if uncertainty["type"] == "polyhedron":
        del uncertainty["constraints"][1:]
    else:
        del uncertainty["groups"][1:]


def _disguised(task, tame, fields, answers, rng):
    problem, units, features, big_m = tame, Units(), [], TAME_M
    has_units = rng.random() < 0.35
    if has_switches(tame):
        # Other units round a row's side, which at a larger M would move the row itself.
        big_m = rng.choice([1e5, 1e6] if has_units else [1e5, 1e6, 1e7, 1e8, 1e9])
        problem = with_big_m(problem, big_m)
        features.append("big M")
    if rng.random() < 0.4 and all(answer.status != "unbounded" for answer in answers):
        problem = with_far_limits(problem, rng, move_bounds=all(a.status == "optimal" for a in answers))
        features.append("far limits")
    if has_units:
        units = Units.draw(problem, rng)
        # Far limits stay under the largest number that a request may hold.
        problem = _capped(units.problem(problem))
        features.append("awkward units")
    if len(tame["parameters"]) > 5:
        features.append("6 to 14 parameters")
    costs = tame["objective"]["terms"]
    if any(extensive.sign(tame) * costs.get(v["name"], 0) < 0 for v in extensive.stage(tame, 2)):
        features.append("negative recourse costs")
    return Case(task, tame, fields, answers, problem, units, features, big_m)


def _capped(problem):
    for part in problem["variables"] + problem["constraints"]:
        for key in ("lower", "upper", "rhs"):
            if isinstance(part.get(key), float):
                part[key] = min(max(part[key], -9e14), 9e14)
    return problem
