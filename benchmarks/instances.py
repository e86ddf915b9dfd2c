"""The instances of the benchmark, smallest first within each family."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import isqrt

from benchmarks import families
from benchmarks.families import Problem

SMPS = ("storm", "20term", "ssn")
FAMILIES = ("newsvendor", "production", "lot_sizing", "location", "disruption", *SMPS)


@dataclass(frozen=True)
class Instance:
    """`size` orders a family's instances: one is at least as large as another if every entry is."""

    family: str
    label: str
    size: tuple[int, ...]
    build: Callable[[], Problem]
    quick: bool = False
    time_limit: float = 60.0
    served: bool = False

    @property
    def name(self) -> str:
        """What identifies the instance in records and targets."""
        return f"{self.family} {self.label}"

    def at_least(self, other: "Instance") -> bool:
        """Whether this is an instance of the same family that is no smaller."""
        return self.family == other.family and all(a >= b for a, b in zip(self.size, other.size, strict=True))


def instances() -> list[Instance]:
    """Every instance, less the public ones whose data is absent."""
    return [*_newsvendors(), *_generated(), *_public()]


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


def _generated() -> list[Instance]:
    production = [(2, 30, 3), (2, 30, 9), (2, 30, 15), (5, 200, 14), (10, 500, 22)]
    lot_sizing = [(10, 3), (15, 4), (20, 5), (25, 6), (30, 7)]
    location = [(10, 3), (20, 3), (30, 3), (30, 9), (50, 5), (70, 7)]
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
        for family, sizes in (("production", production), ("lot_sizing", lot_sizing), ("location", location))
        for size in sizes
    ]


def _public() -> list[Instance]:
    found = []
    for run in families.published_disruption_runs():
        _, facilities, customers, _ = run.name.split("_")
        size = (int(facilities[1:]), int(customers[1:]), run.gamma)
        build = partial(families.disruption, run.name, run.gamma)
        found.append(Instance("disruption", run.label, size, build, quick=run.name == "Cap_F10_C10_d80"))
    for name in SMPS if families.SHARED.is_dir() else ():
        found += [
            Instance(name, f"gamma {gamma}", (gamma,), partial(families.smps, name, gamma), quick=gamma == 1)
            for gamma in (1, 2, 3)
        ]
    return found
