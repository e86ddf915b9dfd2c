"""Seeded requests with discrete parameters, integer or uncertain recourse, and sets off their centre."""

import random
from functools import partial

import numpy as np

from tests.oracle import brackets, cells, extensive, models, samples
from tests.oracle.cases import Case, at_gamma
from tests.oracle.disguises import Units
from tests.oracle.structures import STRUCTURES, Sketch, no_second_stage, openings, resale

TASKS = ["solve", "evaluate", "solve", "sweep", "solve"]
SETS = ["budget"] * 3 + ["groups", "box", "polyhedron", "off nominal", "scenarios", "cut ellipsoid"]
INTEGER, OWN_PRICES, SHARED_PRICES = "integer recourse", "prices of their own", "prices in the one set"
MATRIX, ALL_DISCRETE, SOME_DISCRETE = "an uncertain recourse matrix", "all discrete", "some discrete"
_MOST_POINTS = 40


def draw_class_case(seed):
    """The case of this seed. Its answers are brackets: one for each gamma of a sweep, or else just one."""
    rng, task = random.Random(f"class {seed}"), TASKS[seed % len(TASKS)]
    kind = rng.choice([k for k in SETS if task != "sweep" or k not in ("box", "scenarios", "cut ellipsoid")])
    features = _features(rng, kind)
    structures = [s for s in (*STRUCTURES, resale, openings) if s is not no_second_stage or not features]
    structure = rng.choice([*structures, *[_rivals] * 10 * bool(features)])
    wishes = rng.choices(["optimal", "infeasible", "unbounded"], [76, 14, 10]) * 8
    while True:
        problem = _model(rng, structure, kind, features)
        if not _is_small(problem):
            continue
        try:
            glance = extensive.solve(problem, brackets.samples(problem, 4, np.random.default_rng(0)))
            if wishes and glance.status != wishes.pop():
                continue
            fields = _fields(task, problem, glance, rng)
            asked = questions(task, problem, fields)
            if not all(map(_is_small, asked)):
                continue
            answers = [brackets.bracket(question) for question in asked]
            if all(map(_is_steady, asked, answers)):
                break
        except extensive.Undecided:
            continue
    units = Units.draw(problem, rng) if rng.random() < 0.2 else Units()
    labels = [*features, f"a set: {kind}", *["awkward units"] * bool(units.of)]
    return Case(task, problem, fields, answers, units.problem(problem), units, labels)


def questions(task, problem, fields):
    """The problems whose optima a task reports."""
    if task == "evaluate":
        return [extensive.pinned(problem, fields["plan"])]
    return [at_gamma(problem, gamma) for gamma in fields["gammas"]] if task == "sweep" else [problem]


def _features(rng, kind):
    chances = {INTEGER: 0.45, rng.choice([OWN_PRICES, SHARED_PRICES]): 0.45, MATRIX: 0.25}
    if kind not in ("scenarios", "cut ellipsoid"):
        chances[rng.choice([ALL_DISCRETE, ALL_DISCRETE, SOME_DISCRETE])] = 0.5
    while True:
        features = [name for name, chance in chances.items() if rng.random() < chance]
        if features or kind in ("off nominal", "cut ellipsoid"):
            return features


def _is_small(problem):
    pieces = cells.cells(problem)
    return 0 < len(pieces) <= _MOST_POINTS and sum(map(len, pieces)) <= 2 * _MOST_POINTS


def _is_steady(problem, answer):
    loose = brackets.bracket(problem, 1e-4)
    pairs = (answer.relaxed, loose.relaxed), (answer.restricted, loose.restricted)
    return all(models.is_steady(*pair) for pair in pairs)


def _fields(task, problem, glance, rng):
    if task == "solve":
        return {}
    seed, names = rng.randrange(10**6), [p["name"] for p in problem["parameters"]]
    points = brackets.samples(problem, 3, np.random.default_rng(seed))
    rows = [dict(zip(names, point.tolist(), strict=True)) for point in points]
    if task == "evaluate":
        return {"rows": rows, "plan": samples.some_plan(problem, glance, seed)}
    gamma = problem["uncertainty"].get("gamma") or 2
    return {"rows": rows, "gammas": rng.sample([gamma, rng.choice([0, gamma / 2, gamma + 1])], 2)}


def _model(rng, structure, kind, features):
    is_finite = kind == "scenarios" or ALL_DISCRETE in features
    count = rng.choice([1, 2, 2, 3, 3, 4, 5] if is_finite else [1, 2, 2, 2, 3])
    count = max(count, 2 if SOME_DISCRETE in features or kind == "cut ellipsoid" else 1)
    has_prices = OWN_PRICES in features or SHARED_PRICES in features
    prices = rng.randint(OWN_PRICES in features, min(count, 2)) if has_prices else 0
    sketch = Sketch(rng, count - prices)
    finish = partial(_add_recourse, features=features, prices=prices)
    if structure is _rivals:
        sketch, prices, finish = Sketch(rng, count), max(1, count - 1), None
        structure = partial(_rivals, features=features)
    drawn_as = {"off nominal": "polyhedron", "cut ellipsoid": "polyhedron"}.get(kind, kind)
    problem = models.build(sketch, structure, drawn_as, finish)
    uncertainty, names = problem["uncertainty"], [p["name"] for p in sketch.parameters]
    if OWN_PRICES in features and uncertainty["type"] == "budget":
        parts = [part for part in (names[:-prices], names[-prices:]) if part]
        uncertainty["gamma"] = len(names)
        uncertainty["groups"] = [
            {"parameters": part, "gamma": rng.choice([0.5, 1, 1, 1.5])} for part in parts
        ]
    if kind == "scenarios" and sketch.chance(0.4):
        uncertainty["scenarios"] += [
            {name: sketch.reference_point[name] + sketch.number(-3, 3) for name in names}
            for _ in range(rng.randint(5, 20))
        ]
    if kind == "cut ellipsoid":
        problem["uncertainty"] = uncertainty = _ellipsoid(sketch, uncertainty["constraints"][:2])
    if kind == "off nominal" or (kind == "cut ellipsoid" and sketch.chance(0.4)):
        _leave_out_nominal(sketch, uncertainty["constraints"][0])
    if ALL_DISCRETE in features or SOME_DISCRETE in features:
        for parameter in sketch.parameters if is_finite else sketch.some(sketch.parameters, count - 1):
            parameter["type"] = "discrete"
    return problem


def _add_recourse(sketch, features, prices):
    rng, second = sketch.rng, [v for v in sketch.variables if v["stage"] == 2]
    own = [sketch.add_parameter() for _ in range(prices)]
    if OWN_PRICES in features or SHARED_PRICES in features:
        for parameter in own or [sketch.parameter()]:
            for variable in sketch.some(sketch.names(2), 3):
                models.add_product(
                    sketch, sketch.costs, sketch.cost_products, parameter, variable, sketch.signed(2) / 2
                )
    places = [(row, name) for row in sketch.rows for name in sketch.names(2) if name in row["terms"]]
    for row, variable in sketch.some(places, 2) if MATRIX in features else []:
        models.add_product(
            sketch,
            row["terms"],
            row.setdefault("products", []),
            sketch.parameter(),
            variable,
            sketch.signed(1) / 4,
        )
    for variable in sketch.some(second, 2) if INTEGER in features else []:
        if sketch.chance(0.35):
            _add_fixed_charge(sketch, variable["name"])
            continue
        variable["type"] = "integer"
        if "upper" not in variable and sketch.chance(0.7):
            variable["upper"] = rng.randint(3, 14)


def _rivals(sketch, features):
    """Rival sources for one demand, so that the worst point is seldom a vertex.

    The cheapest source sets the cost, which makes it concave in prices and yields. Whole lots leave a rest
    that must be paid for, which makes it a sawtooth in the demand.
    """
    names, price = [parameter["name"] for parameter in sketch.parameters], sketch.number(3, 6)
    supply = {sketch.plan_variable(price + sketch.number(-1, 3)): 1}
    for k in range(sketch.rng.randint(2, 3)):
        size = sketch.number(1.5, 4) if INTEGER in features and k < 2 else 1
        whole = {"type": "integer", "upper": sketch.rng.randint(2, 6)} if size > 1 else {}
        source = sketch.variable(2, size * price + sketch.number(0, 1), **whole)
        supply[source] = size
    supply[sketch.variable(2, sketch.number(2, 12))] = -1
    if sketch.chance(0.7):
        supply[sketch.variable(2, sketch.number(9, 25))] = 1
    sketch.row(supply | {names[0]: -sketch.number(0.5, 1.5)}, "==", sketch.number(3, 8))
    products = sketch.rows[-1].setdefault("products", [])
    for k, source in enumerate(sketch.names(2)[:2]):
        parameter, side = sketch.rng.choice(names[len(names) > 1 :]), (-1) ** k
        if OWN_PRICES in features or SHARED_PRICES in features:
            rate = side * sketch.number(0.5, 1.5)
            models.add_product(sketch, sketch.costs, sketch.cost_products, parameter, source, rate)
        if MATRIX in features:
            models.add_product(sketch, sketch.rows[-1]["terms"], products, parameter, source, side / 8)


def _add_fixed_charge(sketch, name):
    """The variable may be positive only if a switch is paid for, once the parameters are known."""
    switch = sketch.variable(2, sketch.number(1, 12), type="binary")
    sketch.row({name: 1, switch: -sketch.number(3, 16)}, "<=")


def _ellipsoid(sketch, cuts):
    ellipsoid = {"type": "ellipsoid", "radius": sketch.number(0.5, 1.5), "constraints": cuts}
    for parameter in sketch.parameters:
        for side in ("down", "up"):
            parameter.pop(side, None)
        parameter["deviation"] = sketch.number(0.5, 3)
    if sketch.chance(0.4):
        ellipsoid["axes"] = [
            {p["name"]: sketch.signed(2) for p in sketch.some(sketch.parameters, 3)} for _ in range(2)
        ]
    return ellipsoid


def _leave_out_nominal(sketch, cut):
    level = sum(value * sketch.reference_point[name] for name, value in cut["terms"].items())
    cut["rhs"] = level + sketch.number(0.5, 2) * (-1 if cut["sense"] == "<=" else 1)
