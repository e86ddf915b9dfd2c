"""Equivalent ways to write a tame model, with the huge and odd numbers that users write.

The oracle solves the tame model, where it can be trusted. The solver gets the disguised one.
"""

import copy
from dataclasses import dataclass, field

from tests.oracle import extensive
from tests.oracle.models import rescaled
from tests.oracle.structures import SWITCH

FAR = [1e6, 1e7, 1e8, 1e9, 1e10, 1e12]


def has_switches(problem):
    return any(variable["name"].startswith(SWITCH) for variable in problem["variables"])


def with_big_m(problem, big):
    """The same switched rows with another M. Each reads as before while its switch enforces it."""
    problem = copy.deepcopy(problem)
    for row in problem["constraints"]:
        for name, old in row["terms"].items():
            if name.startswith(SWITCH):
                row["terms"][name] = new = big if old > 0 else -big
                if (old > 0) == (row["sense"] == "<="):
                    row["rhs"] += new - old
    return problem


def with_far_limits(problem, rng, move_bounds=False):
    """Huge numbers for "no bound", as bounds and as the sides of idle rows. The optimum must be finite.

    Bounds that move into rows make room for more. A conflict would then name rows that the tame model lacks.
    """
    problem, sizes = copy.deepcopy(problem), rng.sample(FAR, rng.choice([1, 1, 2]))
    share, names = (
        rng.choice([0.4, 1]),
        [part["name"] for part in problem["variables"] + problem["parameters"]],
    )
    for variable in problem["variables"]:
        lower = extensive.bounds(variable)[0]
        if (
            move_bounds
            and lower > -float("inf")
            and not extensive.is_integer(variable)
            and rng.random() < 0.25
        ):
            problem["constraints"].append({"terms": {variable["name"]: 1}, "sense": ">=", "rhs": lower})
            variable["lower"] = None
        for side, end, sign in zip(("lower", "upper"), extensive.bounds(variable), (-1, 1), strict=True):
            if abs(end) == float("inf") and rng.random() < share:
                variable[side] = sign * rng.choice(sizes)
    for _ in range(rng.choice([0, 0, 1, 4])):
        terms = {
            name: rng.choice([1, 1, -1, 2.5])
            for name in rng.sample(names, min(len(names), rng.randint(1, 3)))
        }
        sense, sign = rng.choice([("<=", 1), (">=", -1)])
        problem["constraints"].append({"terms": terms, "sense": sense, "rhs": sign * rng.choice(sizes)})
    return problem


@dataclass(frozen=True)
class Units:
    """A tame value is the disguised one times its unit. Names that are left out keep theirs."""

    of: dict = field(default_factory=dict)
    objective: float = 1.0
    rows: list = field(default_factory=list)

    @classmethod
    def draw(cls, problem, rng):
        def unit(decades):
            return rng.choice([1, 1, 3.6, 0.4536]) * 10.0 ** rng.randint(-decades, decades)

        named = [v for v in problem["variables"] if not extensive.is_integer(v)] + problem["parameters"]
        return cls(
            {part["name"]: unit(3) for part in named}, unit(3), [unit(3) for _ in problem["constraints"]]
        )

    def values(self, tame):
        return {name: value / self.of.get(name, 1) for name, value in tame.items()}

    def problem(self, tame):
        problem = copy.deepcopy(tame)
        for i, factor in enumerate(self.rows):
            problem["constraints"][i] = rescaled(problem["constraints"][i], factor)
        for part in problem["variables"] + problem["parameters"]:
            for key in ("lower", "upper", "nominal", "deviation", "down", "up"):
                if part.get(key):
                    part[key] /= self.of.get(part["name"], 1)
        uncertainty, objective = problem.get("uncertainty", {}), problem["objective"]
        objective["constant"] /= self.objective
        for part in (objective, *problem["constraints"], *uncertainty.get("constraints", [])):
            unit = self.objective if part is objective else 1
            part["terms"] = {name: v * self.of.get(name, 1) / unit for name, v in part["terms"].items()}
            for p in part.get("products", []):
                p["coefficient"] *= self.of.get(p["parameter"], 1) * self.of.get(p["variable"], 1) / unit
        for key in {"scenarios", "axes"} & set(uncertainty):
            uncertainty[key] = list(map(self.values, uncertainty[key]))
        return problem

    def tame(self, part, key=None):
        """A result, or a part of one, in the tame model's units."""
        if isinstance(part, list):
            return [self.tame(entry, key) for entry in part]
        if isinstance(part, dict) and key in ("first_stage", "second_stage", "parameters", "scenarios"):
            return {name: value * self.of.get(name, 1) for name, value in part.items()}
        if isinstance(part, dict):
            return {name: self.tame(entry, name) for name, entry in part.items()}
        if part is not None and key in ("objective", "lower_bound", "upper_bound", "mean"):
            return part * self.objective
        return part
