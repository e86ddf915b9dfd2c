"""The names in a problem of any kind, found without expanding it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import filterfalse
from typing import NamedTuple

from recourse_schemas.errors import FieldError, fault
from recourse_schemas.messages import descend, listing, show, suggestion
from recourse_schemas.problems.inventory import InventoryProblem, in_period
from recourse_schemas.problems.linear import LinearProblem
from recourse_schemas.problems.matrix import MatrixProblem
from recourse_schemas.problems.newsvendor import NewsvendorProblem
from recourse_schemas.requests import Problem
from recourse_schemas.validation.magnitudes import huge_values


class Spread(NamedTuple):
    """A parameter's nominal value and reach (None if not given), and its position in the user's list."""

    position: int
    nominal: float
    down: float | None
    up: float | None


@dataclass(frozen=True)
class Outline:
    """Each variable's stage, each parameter's spread, and the key under which the parameters are listed."""

    stages: dict[str, int]
    parameters: dict[str, Spread]
    source: str
    discrete: frozenset[str] = frozenset()
    last_stage: int = 2
    per_entry: int = 1  # The parameters that each entry of the user's list stands for.

    def pointer(self, parameter: str) -> str:
        """Where the user defined a parameter."""
        return f"/problem/{self.source}/{self.parameters[parameter].position // self.per_entry}"

    def not_a_parameter(self, pointer: str, name: str, owner: str) -> FieldError:
        """The fault of `owner` naming something else where a parameter belongs."""
        what = "a variable, not a parameter" if name in self.stages else "not a parameter"
        hint = "" if name in self.stages else suggestion(name, self.parameters)
        known = f"Use one of {listing(self.parameters, 5)}." if self.parameters else "Declare it as one."
        return fault(pointer, f"{show(name)} in {owner} is {what}.{hint or ' ' + known}")

    def point_faults(self, values: Mapping[str, float], at: str, owner: str) -> Iterator[FieldError]:
        """The faults of a parameter -> value map."""
        for name in filterfalse(self.parameters.__contains__, values):
            yield self.not_a_parameter(descend(at, name), name, owner)
        yield from huge_values(values, at, owner)


def outline(problem: Problem) -> Outline:
    """The names that `problem.expand()` has."""
    if isinstance(problem, LinearProblem):
        parameters = {
            p.name: Spread(i, p.nominal, *((p.down, p.up) if p.deviation is None else p.reach()))
            for i, p in enumerate(problem.parameters)
        }
        discrete = frozenset(p.name for p in problem.parameters if p.type == "discrete")
        stages = {v.name: v.stage for v in problem.variables}
        return Outline(stages, parameters, "parameters", discrete, problem.last_stage)
    if isinstance(problem, InventoryProblem):
        parameters, periods = {}, len(problem.labels)
        for position, (item, t, key) in enumerate(problem.cells()):
            deviation = None if item.deviation is None else in_period(item.deviation, t)
            parameters[f"demand{key}"] = Spread(position, item.nominal[t], deviation, deviation)
        return Outline(
            problem.variable_stages(), parameters, "items", last_stage=problem.last_stage, per_entry=periods
        )
    if isinstance(problem, MatrixProblem):
        stages = {f"x{j}": 1 for j in range(len(problem.c))} | {f"y{j}": 2 for j in range(len(problem.d))}
        reach = dict(enumerate(problem.deviation or []))
        parameters = {
            f"b{i}": Spread(i, b, reach.get(i), reach.get(i)) for i, b in enumerate(problem.nominal)
        }
        return Outline(stages, parameters, "nominal")
    if isinstance(problem, NewsvendorProblem):
        roles = ("order", 1), ("short", 2), ("surplus", 2)
        stages = {f"{role}[{item.name}]": stage for item in problem.items for role, stage in roles}
        stages |= {f"packs[{item.name}]": 1 for item in problem.items if item.counts_packs}
        parameters = {
            f"demand[{item.name}]": Spread(i, item.nominal, item.deviation, item.deviation)
            for i, item in enumerate(problem.items)
        }
        return Outline(stages, parameters, "items")
    stages = {
        f"{verb}{when}[{good.name}]": stage
        for verb, goods in (("buy", problem.materials), ("make", problem.products))
        for good in goods
        for when, stage in (("", 1), ("_late", 2))
    }
    parameters = {
        f"demand[{product.name}]": Spread(i, product.nominal, product.deviation, product.deviation)
        for i, product in enumerate(problem.products)
    }
    return Outline(stages, parameters, "products")
