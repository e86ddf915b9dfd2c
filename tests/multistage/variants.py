"""Changes to a model that leave its optimum as it is, up to a known factor, but strain the arithmetic."""

from copy import deepcopy


def in_other_units(problem, random):
    """Each variable, parameter and row, and the objective, gets a unit of its own."""
    problem, unit = deepcopy(problem), {}

    def factor():
        return float(10.0 ** random.integers(-3, 5))

    for entry in problem["variables"] + problem["parameters"]:
        unit[entry["name"]] = own = factor() if entry.get("type", "continuous") == "continuous" else 1.0
        for key in ("lower", "upper", "nominal", "down", "up"):
            if entry.get(key) is not None:
                entry[key] *= own
    spec = problem["uncertainty"]
    for point in spec.get("scenarios", []):
        point |= {name: value * unit[name] for name, value in point.items()}
    for row in [*problem["constraints"], *spec.get("constraints", []), problem["objective"]]:
        own = factor()
        row["terms"] = {name: own * value / unit[name] for name, value in row["terms"].items()}
        for product in row.get("products", []):
            product["coefficient"] *= own / unit[product["parameter"]] / unit[product["variable"]]
        for key in {"rhs", "constant"} & row.keys():
            row[key] *= own
    return problem, own


def with_far_limits(problem, random):
    """Huge numbers stand for no bound. They change only a model that has no optimum."""
    problem, far = deepcopy(problem), float(10.0 ** random.integers(6, 13))
    for variable in problem["variables"]:
        variable.setdefault("upper", far)
        if variable.get("lower", 0) is None:
            variable["lower"] = -far
    return problem, 1.0


def with_dear_slack(problem, random):
    """Each inequality may be missed, at a price that buys almost nothing."""
    problem, price = deepcopy(problem), float(10.0 ** random.integers(5, 10))
    last = max(variable["stage"] for variable in problem["variables"])
    for i, row in enumerate(problem["constraints"]):
        if row["sense"] != "==":
            problem["variables"].append({"name": f"miss{i}", "stage": last})
            row["terms"][f"miss{i}"] = 1.0 if row["sense"] == ">=" else -1.0
            problem["objective"]["terms"][f"miss{i}"] = _sign(problem) * price
    return problem, 1.0


def with_big_m(problem, random):
    """Buying needs a switch. Its fee is paid back, and leaving it off costs far more than it saves."""
    problem, big = deepcopy(problem), float(10.0 ** random.integers(5, 11))
    last = max(variable["stage"] for variable in problem["variables"])
    problem["variables"] += [{"name": "on", "stage": 1, "type": "binary"}, {"name": "used", "stage": last}]
    problem["constraints"] += [
        {"terms": {"used": 1.0, "on": -big}, "sense": "<="},
        {"terms": {"used": 1.0, "buy1": -1.0}, "sense": ">=", "rhs": 1.0},
    ]
    problem["objective"]["terms"]["on"] = _sign(problem) * 50.0
    problem["objective"]["constant"] -= _sign(problem) * 50.0
    return problem, 1.0


def with_cancelling_constant(problem, random):
    """A huge cost that cannot be avoided is taken off again."""
    problem, big = deepcopy(problem), float(10.0 ** random.integers(4, 9))
    problem["variables"].append({"name": "due", "stage": int(random.integers(1, 4))})
    problem["constraints"].append({"terms": {"due": 1.0}, "sense": ">=", "rhs": big})
    problem["objective"]["terms"]["due"] = _sign(problem)
    problem["objective"]["constant"] -= _sign(problem) * big
    return problem, 1.0


def _sign(problem):
    return -1.0 if problem["objective"]["sense"] == "max" else 1.0


VARIANTS = in_other_units, with_far_limits, with_dear_slack, with_big_m, with_cancelling_constant
