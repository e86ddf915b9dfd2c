"""Small seeded models that mix every feature of a `linear` problem except the ellipsoid."""

import random
from functools import cache

from tests.oracle import extensive, vertices
from tests.oracle.structures import STRUCTURES, Sketch

SHARES = {"optimal": 62, "infeasible": 20, "unbounded": 18}
SETS = ["budget", "budget", "budget", "groups", "box", "polyhedron", "polyhedron", "scenarios", "scenarios"]
MOST_CORNERS = 120


def draw(seed):
    """The model of this seed, as a problem dict that is drawn anew."""
    return draw_solved.__wrapped__(seed)[0]


@cache
def draw_solved(seed):
    """The model of this seed and the oracle's answer. Callers share them, and must change neither.

    The structure, the set and a wished-for status are chosen first, so that redrawing favours none of them.
    A structure that seldom has that status gets another after a few tries.
    """
    rng = random.Random(seed)
    structure, kind = rng.choice(STRUCTURES), rng.choice(SETS)
    count = rng.choice([0, 1, 1, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 5])
    wishes = rng.choices(list(SHARES), list(SHARES.values())) * 12
    while True:
        problem = build(Sketch(rng, count), structure, kind)
        wish = wishes.pop() if wishes else None
        points = vertices.corners(problem)
        if len(points) > MOST_CORNERS:
            continue
        try:
            answer = extensive.solve(problem, points)
            if wish in (answer.status, None) and is_steady(answer, extensive.solve(problem, points, 1e-4)):
                return problem, answer
        except extensive.Undecided:
            continue


def is_steady(answer, loose):
    """Whether the answer survives loosening every row by far more than any solver's tolerance."""
    if answer.status != "optimal" or loose.status != "optimal":
        return loose.status == answer.status
    modest = all(abs(value) < 1e4 for value in answer.plan.values())
    return modest and abs(loose.optimum - answer.optimum) <= 1e-2 * max(1, abs(answer.optimum))


def build(sketch, structure, kind, finish=None):
    """A problem dict. `finish` may add to the sketch once its rows are drawn."""
    structure(sketch)
    _add_first_stage_rows(sketch)
    _add_uncertain_coefficients(sketch, 1)
    if kind == "scenarios":
        _add_scenario_features(sketch)
    if sketch.chance(0.15):
        sketch.costs[sketch.rng.choice(sketch.variables)["name"]] = -sketch.number(0.5, 9)
    if sketch.parameters and sketch.chance(0.3):
        sketch.costs |= {p["name"]: sketch.signed() for p in sketch.some(sketch.parameters, 3)}
    if finish:
        finish(sketch)
    constant = sketch.signed(20) if sketch.chance(0.3) else 0
    sketch.rng.shuffle(sketch.rows)
    sketch.rng.shuffle(sketch.variables)
    problem = {
        "kind": "linear",
        "variables": sketch.variables,
        "parameters": sketch.parameters,
        "objective": {"terms": sketch.costs, "products": sketch.cost_products, "constant": constant},
        "constraints": [
            {"name": f"r{i}", **row} if sketch.chance(0.9) else row for i, row in enumerate(sketch.rows)
        ],
    }
    if sketch.parameters:
        problem["uncertainty"] = _uncertainty(sketch, kind)
    return negated(problem) if sketch.chance(0.3) else problem


def negated(problem):
    """The same problem with min and max exchanged, whose optimum has the opposite sign."""
    objective = problem["objective"]
    flipped = {
        "sense": "min" if objective.get("sense") == "max" else "max",
        "constant": -objective.get("constant", 0),
        **_times(objective, -1),
    }
    return {**problem, "objective": flipped}


def rescaled(row, factor):
    """The same constraint multiplied by a positive factor."""
    if isinstance(row["rhs"], str):
        terms = row["terms"] | {row["rhs"]: row["terms"].get(row["rhs"], 0) - 1}
        row = {**row, "terms": terms, "rhs": 0}
    return {**row, **_times(row, factor), "rhs": factor * row["rhs"]}


def _times(part, factor):
    return {
        "terms": {name: factor * value for name, value in part["terms"].items()},
        "products": [{**p, "coefficient": factor * p["coefficient"]} for p in part.get("products", [])],
    }


def _add_first_stage_rows(sketch):
    """Rows with no second stage, and now and then with no variable at all."""
    while sketch.chance(0.3):
        plan = [] if sketch.chance(0.05) else sketch.some(sketch.names(1), 3)
        if plan or sketch.chance(0.3):
            sense = sketch.rng.choice(["<=", "<=", ">=", ">=", "=="])
            sketch.anchored_row({name: sketch.signed() for name in plan}, sense, uncertain=sketch.chance(0.5))


def _add_uncertain_coefficients(sketch, stage):
    """Products in rows and in the objective."""
    while sketch.parameters and sketch.names(stage) and sketch.chance(0.4):
        parameter, variable = sketch.parameter(), sketch.rng.choice(sketch.names(stage))
        coefficient = sketch.signed(1) / 2
        row = sketch.rng.choice(sketch.rows)
        terms, products = (
            (sketch.costs, sketch.cost_products)
            if sketch.chance(0.35)
            else (row["terms"], row.setdefault("products", []))
        )
        add_product(sketch, terms, products, parameter, variable, coefficient)


def add_product(sketch, terms, products, parameter, variable, coefficient):
    """An uncertain coefficient, whose nominal value stays as it was."""
    products.append({"parameter": parameter, "variable": variable, "coefficient": coefficient})
    terms[variable] = terms.get(variable, 0) - coefficient * sketch.reference_point[parameter]


def _add_scenario_features(sketch):
    """What vertices cannot decide on other sets: uncertain recourse coefficients and integer recourse."""
    _add_uncertain_coefficients(sketch, 2)
    if sketch.parameters and sketch.chance(0.45):
        for variable in sketch.some([v for v in sketch.variables if v["stage"] == 2], 3):
            plain = set(variable) == {"name", "stage"}
            variable["type"] = "binary" if plain and sketch.chance(0.3) else "integer"


def _uncertainty(sketch, kind):
    names = [parameter["name"] for parameter in sketch.parameters]
    if kind == "box":
        return {"type": "box"}
    if kind == "scenarios":
        scenarios = [
            {
                name: sketch.reference_point[name] + sketch.number(-3, 3)
                for name in names
                if sketch.chance(0.85)
            }
            for _ in range(sketch.rng.randint(1, 6))
        ]
        return {"type": "scenarios", "scenarios": scenarios}
    if kind == "polyhedron":
        cuts = [_cut(sketch, names) for _ in range(sketch.rng.randint(1, 3))]
        budget = {"gamma": _gamma(sketch, len(names))} if sketch.chance(0.4) else {}
        return {"type": "polyhedron", "constraints": cuts, **budget}
    members = [sketch.some(names, 4) for _ in range(sketch.rng.randint(1, 3) if kind == "groups" else 0)]
    groups = [{"parameters": group, "gamma": _gamma(sketch, len(group) - 1)} for group in members]
    return {"type": "budget", "gamma": _gamma(sketch, len(names)), "groups": groups}


def _gamma(sketch, count):
    """Whole or fractional; at times zero, or more than can be spent."""
    if sketch.chance(0.05):
        return 0
    return sketch.rng.randint(1, count + 1) - sketch.rng.choice([0, 0, 0, 0.25, 0.5, 0.75])


def _cut(sketch, names):
    """A condition on the parameters that the nominal point meets."""
    terms = {
        name: sketch.signed(2) for name in sketch.rng.sample(names, min(len(names), sketch.rng.randint(2, 4)))
    }
    sense = sketch.rng.choice(["<=", "<=", ">=", ">=", "=="])
    room = {"<=": 1, ">=": -1, "==": 0}[sense] * sketch.number(0, 3)
    return {
        "terms": terms,
        "sense": sense,
        "rhs": sum(v * sketch.reference_point[n] for n, v in terms.items()) + room,
    }
