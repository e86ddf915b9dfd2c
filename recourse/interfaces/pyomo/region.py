"""Bounds, cuts, budgets and ellipsoids on shared coordinates, stated as one set of the problem format.

The first coordinates are the user's parameters. The others are auxiliary, such as a factor model's factors.
A parameter that is an affine function of auxiliary ones is substituted, which keeps the set's dimension low.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from recourse.core.sparse import INF, Floats, assemble
from recourse.core.tolerances import INPUT_NOISE
from recourse.interfaces.pyomo.forms import Form
from recourse.interfaces.translation import Json, parameter_json, refuse
from recourse_schemas.messages import show

# A budget cuts an ellipsoid with one row for each choice of its parameters' directions.
MOST_TWO_SIDED = 10


@dataclass
class Coordinate:
    """One number of the set. With a `definition`, it is no parameter of the problem."""

    name: str
    nominal: float
    stage: int
    low: float = -INF
    high: float = INF
    discrete: bool = False
    definition: Form | None = None


class Spread(NamedTuple):
    """How far a coordinate may move from a centre."""

    centre: float
    down: float
    up: float


class Budget(NamedTuple):
    """The moves, as shares of their spreads, add up to at most `gamma`."""

    spreads: Mapping[str, Spread]
    gamma: float


class Ellipsoid(NamedTuple):
    """As in the problem format. `spreads` are the half-widths of the smallest box around it."""

    spreads: Mapping[str, Spread]
    radius: float = 1.0
    axes: list[dict[str, float]] | None = None


class Cut(NamedTuple):
    """low <= the sum of the terms <= high."""

    terms: Mapping[str, float]
    low: float
    high: float


class Region:
    """The points that meet everything that was added.

    With more than two stages, auxiliary coordinates are known only after the `last_stage`. The policy then
    reads nothing but the user's own parameters, which are all that can be observed.
    """

    def __init__(self, coordinates: Sequence[Coordinate], last_stage: int) -> None:
        self._auxiliary_stage = 2 if last_stage == 2 else last_stage + 1
        self.coordinates = {coordinate.name: coordinate for coordinate in coordinates}
        self._given = len(coordinates)
        self._cuts: list[Cut] = []
        self._budgets: list[Budget] = []
        self._ellipsoids: list[Ellipsoid] = []

    def auxiliary(self, family: str, low: float, high: float, discrete: bool = False) -> str:
        """A new coordinate. Pyomo would quote a name like its."""
        name = f"set:{family}[{len(self.coordinates) - self._given}]"
        self.coordinates[name] = Coordinate(name, 0.0, self._auxiliary_stage, low, high, discrete)
        return name

    def bound(self, name: str, low: float, high: float) -> None:
        """Keep a coordinate between two numbers."""
        coordinate = self.coordinates[name]
        coordinate.low, coordinate.high = max(coordinate.low, low), min(coordinate.high, high)
        if coordinate.low > coordinate.high:
            if not math.isclose(coordinate.low, coordinate.high, rel_tol=INPUT_NOISE):
                raise refuse(f"The uncertainty set is empty: its bounds leave no value for {show(name)}.")
            coordinate.low = coordinate.high

    def cut(self, terms: Mapping[str, float], low: float, high: float) -> None:
        """Keep a linear function between two numbers."""
        terms = {name: value for name, value in terms.items() if value}
        if len(terms) == 1:
            ((name, value),) = terms.items()
            self.bound(name, *((low / value, high / value) if value > 0 else (high / value, low / value)))
        elif terms:
            self._cuts.append(Cut(terms, low, high))
        elif not low <= 0 <= high:
            raise refuse("The uncertainty set is empty: it has a constraint that no point meets.")

    def define(self, name: str, constant: float, terms: Mapping[str, float]) -> None:
        """Make a coordinate equal to a function of auxiliary ones.

        If those are known later than it is, it must stay a parameter, so that earlier decisions can see it.
        So must a discrete one.
        """
        coordinate, terms = self.coordinates[name], {other: value for other, value in terms.items() if value}
        is_in_time = all(self.coordinates[other].stage == coordinate.stage for other in terms)
        if terms and is_in_time and coordinate.definition is None and not coordinate.discrete:
            coordinate.definition = Form(constant, parameters=terms)
        else:
            self.cut({name: 1.0} | {other: -value for other, value in terms.items()}, constant, constant)

    def budget(self, budget: Budget) -> None:
        """Add a budget, with its box."""
        for name, (centre, down, up) in budget.spreads.items():
            self.bound(name, centre - down, centre + up)
        if budget.spreads:
            self._budgets.append(budget)

    def ellipsoid(self, ellipsoid: Ellipsoid) -> None:
        """Add an ellipsoid. One that is a segment along a coordinate is only a box."""
        if sum(spread.up > 0 for spread in ellipsoid.spreads.values()) > 1:
            self._ellipsoids.append(ellipsoid)
            return
        for name, (centre, down, up) in ellipsoid.spreads.items():
            self.bound(name, centre - down, centre + up)

    def state(self) -> tuple[list[Json], Json]:
        """The problem's `parameters` and `uncertainty`. This uses the region up."""
        for coordinate in self.coordinates.values():
            if coordinate.discrete and coordinate.high - coordinate.low == INF and not self._ellipsoids:
                raise refuse(
                    f"{show(coordinate.name)} is discrete, so it needs bounds of its own. "
                    "Intersect the set with a BoxSet."
                )
        spreads, uncertainty = self._as_ellipsoid() if self._ellipsoids else self._as_polytope()
        parameters = [
            parameter_json(c.name, *(spreads.get(c.name) or _box(c)), c.stage, c.discrete)
            for c in self._free()
        ]
        return parameters, uncertainty

    def _free(self) -> list[Coordinate]:
        return [coordinate for coordinate in self.coordinates.values() if coordinate.definition is None]

    def _as_polytope(self) -> tuple[Mapping[str, Spread], Json]:
        """Budgets stay budgets where the format has room for them, since the solver is fastest on those."""
        budgets = self._budgets
        spreads = {name: spread for budget in budgets for name, spread in budget.spreads.items()}
        if budgets and all(
            spreads[name] == spread and _can_take(self.coordinates[name], spread)
            for budget in budgets
            for name, spread in budget.spreads.items()
        ):
            cuts, moving = (
                self._all_cuts(spreads),
                {c.name for c in self._free() if c.low < c.high or c.name in spreads},
            )
            overall = budgets[0].gamma if len(budgets) == 1 and moving <= spreads.keys() else None
            if overall is not None and not cuts:
                return spreads, {"type": "budget", "gamma": overall}
            if overall is not None:
                return spreads, {"type": "polyhedron", "constraints": _rows(cuts), "gamma": overall}
            if not cuts:
                self._enclose(cuts)
                groups = [{"parameters": list(budget.spreads), "gamma": budget.gamma} for budget in budgets]
                return spreads, {"type": "budget", "gamma": len(moving), "groups": groups}
        for budget in budgets:
            self._lift(budget)
        self._enclose(cuts := self._all_cuts({}))
        return {}, {"type": "polyhedron", "constraints": _rows(cuts)} if cuts else {"type": "box"}

    def _lift(self, budget: Budget) -> None:
        """State a budget as a cut. A coordinate that moves both ways is split into its rise and its fall."""
        terms: dict[str, float] = {}
        room = budget.gamma
        for name, (centre, down, up) in budget.spreads.items():
            if down and up:
                rise, fall = self.auxiliary("up", 0.0, 1.0), self.auxiliary("down", 0.0, 1.0)
                self.define(name, centre, {rise: up, fall: -down})
                terms |= {rise: 1.0, fall: 1.0}
            elif down or up:
                terms[name] = 1 / (up or -down)
                room += centre * terms[name]
        self.cut(terms, -INF, room)

    def _as_ellipsoid(self) -> tuple[Mapping[str, Spread], Json]:
        (spreads, radius, axes), *others = self._ellipsoids
        if others:
            raise refuse(
                "The uncertainty set combines two ellipsoids, which is not supported. "
                "Use one ellipsoid that holds the set, or polyhedra."
            )
        for coordinate in self.coordinates.values():
            if coordinate.name not in spreads and coordinate.low < coordinate.high:
                raise refuse(
                    f"The uncertainty set has an ellipsoid, and {show(coordinate.name)} moves apart from it. "
                    "An ellipsoid can be cut by boxes, budgets and polyhedra on its own parameters, but not "
                    "combined with a factor model or with a set on other parameters."
                )
        for budget in self._budgets:
            self._expand(budget)
        uncertainty: Json = {"type": "ellipsoid", "radius": radius} | ({} if axes is None else {"axes": axes})
        if cuts := self._all_cuts(spreads):
            uncertainty["constraints"] = _rows(cuts)
        return spreads, uncertainty

    def _expand(self, budget: Budget) -> None:
        """State a budget as cuts on its own coordinates. A share is the larger of two linear functions."""
        moving = {name: spread for name, spread in budget.spreads.items() if spread.down or spread.up}
        slopes = [[1 / reach for reach in (spread.up, -spread.down) if reach] for spread in moving.values()]
        if sum(len(both) == 2 for both in slopes) > MOST_TWO_SIDED:
            raise refuse(
                f"A CardinalitySet can cut an ellipsoid only if at most {MOST_TWO_SIDED} of its parameters "
                "move both ways."
            )
        for choice in itertools.product(*slopes):
            terms = dict(zip(moving, choice, strict=True))
            self.cut(terms, -INF, budget.gamma + sum(v * moving[name].centre for name, v in terms.items()))

    def _all_cuts(self, spreads: Mapping[str, Spread]) -> list[Cut]:
        """The cuts on free coordinates, with the bounds that neither a spread nor a definition implies."""
        cuts = list(self._cuts)
        for name, coordinate in self.coordinates.items():
            if coordinate.definition is not None:
                least, most = self._range(coordinate.definition)
            elif name in spreads:
                least, most = (
                    spreads[name].centre - spreads[name].down,
                    spreads[name].centre + spreads[name].up,
                )
            else:
                continue
            low, high = coordinate.low, coordinate.high
            if low > least or high < most:
                cuts.append(Cut({name: 1.0}, low if low > least else -INF, high if high < most else INF))
        return [self._substituted(cut) for cut in cuts]

    def _range(self, form: Form) -> tuple[float, float]:
        least = most = form.constant
        for name, value in form.parameters.items():
            ends = value * self.coordinates[name].low, value * self.coordinates[name].high
            least, most = least + min(ends), most + max(ends)
        return least, most

    def _substituted(self, cut: Cut) -> Cut:
        form = Form()
        for name, value in cut.terms.items():
            form.add(self.coordinates[name].definition or Form(parameters={name: 1.0}), value)
        return Cut(form.parameters, cut.low - form.constant, cut.high - form.constant)

    def _enclose(self, cuts: list[Cut]) -> None:
        """Give each coordinate the bounds that it lacks, as the optima of LPs. The format needs a box."""
        free = self._free()
        ends = [
            (j, sign) for j, c in enumerate(free) for sign, end in ((1, -c.low), (-1, c.high)) if end == INF
        ]
        if not ends:
            return
        column = {coordinate.name: j for j, coordinate in enumerate(free)}
        entries = [
            (i, column[name], value) for i, cut in enumerate(cuts) for name, value in cut.terms.items()
        ]
        at, columns, values = np.array(entries).reshape(-1, 3).T
        matrix = assemble(at, columns, values, (len(cuts), len(free)))
        rows = optimize.LinearConstraint(matrix, [cut.low for cut in cuts], [cut.high for cut in cuts])
        bounds = optimize.Bounds([c.low for c in free], [c.high for c in free])

        def least(cost: Floats) -> float | None:
            # SciPy has a HiGHS of its own. Ours would clash with a solve that the user ran in this thread.
            found = optimize.milp(cost, constraints=rows, bounds=bounds)
            return found.fun if found.success else None

        if least(np.zeros(len(free))) is None:
            raise refuse("The uncertainty set is empty: no point meets all its constraints.")
        for j, sign in ends:
            coordinate = free[j]
            if (value := least(sign * np.eye(1, len(free), j)[0])) is None:
                side = "lower" if sign > 0 else "upper"
                raise refuse(
                    f"The uncertainty set gives {show(coordinate.name)} no {side} bound. It needs one."
                )
            if sign > 0:
                coordinate.low = min(float(value), coordinate.high)
            else:
                coordinate.high = max(-float(value), coordinate.low)


def _box(coordinate: Coordinate) -> Spread:
    centre = min(max(coordinate.nominal, coordinate.low), coordinate.high)
    return Spread(centre, centre - coordinate.low, coordinate.high - centre)


def _can_take(coordinate: Coordinate, spread: Spread) -> bool:
    """Whether it can be a parameter with this spread, which would decide the values of a discrete one."""
    if not coordinate.discrete:
        return coordinate.definition is None
    centre, down, up = spread
    return (_box(coordinate).centre, coordinate.low, coordinate.high) == (centre, centre - down, centre + up)


def _rows(cuts: list[Cut]) -> list[Json]:
    rows = []
    for terms, low, high in cuts:
        sides = [("==", low)] if low == high else [(">=", low), ("<=", high)]
        rows += [
            {"terms": dict(terms), "sense": sense, "rhs": rhs} for sense, rhs in sides if abs(rhs) != INF
        ]
    return rows
