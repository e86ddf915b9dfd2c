"""The instances of the benchmark, smallest first within each family."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from math import isqrt

from benchmarks import families, held_out, staged_families
from benchmarks.builders import Problem, budget
from benchmarks.recourse_samples import SETS


@dataclass(frozen=True)
class Instance:
    """`size` orders a family's instances, and is empty where they have no order.

    `published` bounds the optimum. `expect` and `between` give the values and ranges of a record's fields.
    """

    family: str
    label: str
    size: tuple[int, ...]
    build: Callable[[], Problem]
    quick: bool = False
    time_limit: float = 60.0
    rel_gap: float = 1e-6
    served: bool = False
    published: tuple[float, float] | None = None
    expect: Mapping[str, float | str] = field(default_factory=dict)
    between: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """What identifies the instance in records."""
        return f"{self.family} {self.label}"

    def at_least(self, other: "Instance") -> bool:
        """Whether this is an instance of the same family that is no smaller in any entry of `size`."""
        comparable = self.family == other.family and bool(self.size)
        return comparable and all(a >= b for a, b in zip(self.size, other.size, strict=True))


def instances(chosen: Collection[str] | None = None) -> list[Instance]:
    """The instances of these families or of all, less the public ones whose data is absent."""
    return [
        instance for name, listed in FAMILIES.items() if name in (chosen or FAMILIES) for instance in listed()
    ]


def _newsvendors() -> list[Instance]:
    shapes = [(3, 1, 1), (50, 5, 1), (50, 11, 2), *((n, isqrt(n), 1) for n in (200, 1_000, 10_000, 100_000))]
    return [
        Instance(
            "newsvendor",
            f"{n:,}, gamma {gamma}" + (", instance 2" if instance == 2 else ""),
            (n, gamma),
            partial(families.newsvendor, n, gamma, instance),
            quick=n <= 10_000,
            served=n == 3 or n >= 10_000,
        )
        for n, gamma, instance in shapes
    ]


def _generated(family: str) -> list[Instance]:
    sizes: dict[str, list[tuple[int, ...]]] = {
        "production": [(2, 30, 3), (2, 30, 9), (2, 30, 15), (5, 200, 14), (10, 500, 22)],
        "lot_sizing": [(10, 3), (15, 4), (20, 5), (25, 6), (30, 7)],
        "location": [(10, 3), (20, 3), (30, 3), (30, 9), (50, 5), (70, 7)],
    }
    quick: dict[str, list[tuple[int, ...]]] = {
        "production": [(2, 30, 3), (2, 30, 15), (5, 200, 14)],
        "lot_sizing": [(10, 3), (20, 5)],
        "location": [(10, 3), (30, 3)],
    }
    return [
        Instance(
            family,
            f"{' x '.join(map(str, size[:-1]))}, gamma {size[-1]}",
            size,
            partial(getattr(families, family), *size),
            quick=size in quick[family],
            time_limit=120.0 if (family, size) == ("location", (30, 9)) else 60.0,
        )
        for size in sizes[family]
    ]


def _disruption() -> list[Instance]:
    found = []
    for run in families.published_disruption_runs():
        _, facilities, customers, _ = run.name.split("_")
        size = (int(facilities[1:]), int(customers[1:]), run.gamma)
        build = partial(families.disruption, run.name, run.gamma)
        quick = run.name == "Cap_F10_C10_d80"
        found.append(Instance("disruption", run.label, size, build, quick, published=(run.lower, run.upper)))
    return found


def _smps(name: str) -> list[Instance]:
    return [
        Instance(name, f"gamma {gamma}", (gamma,), partial(families.smps, name, gamma), quick=gamma == 1)
        for gamma in (1, 2, 3)
        if families.SHARED.is_dir()
    ]


def _location_transport() -> list[Instance]:
    return [
        Instance(
            "location_transport",
            f"instance {number}, gamma {gamma}",
            (),
            partial(families.location_transport, number, gamma),
            quick=(number, gamma) == (1, 2),
            published=(optimum, optimum),
        )
        for (number, gamma), optimum in families.published_location_transport_optima().items()
        if number <= 3
    ]


def _sampled(family: str) -> list[Instance]:
    return [Instance(family, run.label, (), run.build, published=run.bounds) for run in SETS[family].sample()]


def _field() -> list[Instance]:
    cases = ((path.stem, families.field_case(path.stem)) for path in sorted(families.FIELD.glob("*.json")))
    return [
        Instance(
            "field",
            name,
            (),
            partial(families.field_problem, name),
            quick=case["request"]["options"]["time_limit"] <= 10,
            time_limit=case["request"]["options"]["time_limit"],
            expect=case.get("expect", {}),
            between=case.get("between", {}),
        )
        for name, case in cases
    ]


def _held_out() -> list[Instance]:
    builds: dict[str, Callable[[], Problem]] = {
        "staffing moderate": partial(held_out.staffing, 3, 12, 5),
        "staffing hard": partial(held_out.staffing, 6, 24, 14),
        "refinery moderate": partial(held_out.refinery, 4, 4, 4, 3.5),
        "refinery hard": partial(held_out.refinery, 8, 8, 12, 9.5),
        "project moderate": partial(held_out.project, 40, 5),
        "project hard": partial(held_out.project, 140, 12),
        "river_basin moderate": partial(held_out.river_basin, 4, 6),
        "river_basin hard": partial(held_out.river_basin, 12, 12),
    }
    return [Instance("held_out", label, (), build) for label, build in builds.items()]


def _stages() -> list[Instance]:
    classic = staged_families.factories
    found = [Instance("stages", "factories 24", (), classic, quick=True, expect={"objective": 44272.83})]
    line, dams, storage = staged_families.shared_line, staged_families.reservoirs, staged_families.storage
    builds: dict[str, Callable[[], Problem]] = {
        "factories 96": partial(classic, 96),
        **{f"line 20 x 52, {kind}": partial(line, 20, 52, kind) for kind in ("box", "weekly", "budget")},
        "line 20 x 52, box, no order cost": partial(line, 20, 52, cost=0.0),
        "reservoirs 4 x 24, gamma 10": partial(dams, 4, 24, budget(10)),
        "storage 24, gamma 6": partial(storage, 24, budget(6)),
        "contract 24": partial(staged_families.contract, 24),
    }
    return found + [
        Instance("stages", f"{label}, to 1%", (), build, rel_gap=0.01) for label, build in builds.items()
    ]


FAMILIES: dict[str, Callable[[], list[Instance]]] = {
    "newsvendor": _newsvendors,
    **{name: partial(_generated, name) for name in ("production", "lot_sizing", "location")},
    "disruption": _disruption,
    **{name: partial(_smps, name) for name in ("storm", "20term", "ssn")},
    "location_transport": _location_transport,
    **{name: partial(_sampled, name) for name in SETS},
    "field": _field,
    "held_out": _held_out,
    "stages": _stages,
}
