"""From PyROS's set objects to a set of the problem format."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pyomo.contrib import pyros
from pyomo.contrib.pyros.uncertainty_sets import Geometry
from pyomo.core import ConcreteModel

from recourse.core.sparse import INF
from recourse.core.tolerances import INPUT_NOISE
from recourse.interfaces.pyomo.expressions import ExpressionReader
from recourse.interfaces.pyomo.forms import Form, NotLinear
from recourse.interfaces.pyomo.region import Budget, Coordinate, Ellipsoid, Region, Spread
from recourse.interfaces.translation import Json, parameter_json, refuse
from recourse_schemas.messages import count, show

# A larger product of lists is stated with discrete parameters, which grow only with the sum of their lengths.
MOST_LISTED = 10_000

Point = Sequence[float]


def state_set(given: Any, coordinates: list[Coordinate], last_stage: int) -> tuple[list[Json], Json]:
    """The problem's `parameters` and `uncertainty`. A substituted coordinate gets its `definition`."""
    if not isinstance(given, pyros.UncertaintySet):
        raise refuse(f"`uncertainty_set` must be one of PyROS's sets, such as a BoxSet, not {given!r:.80}.")
    if given.dim != len(coordinates):
        raise refuse(
            f"The {type(given).__name__} has {count(given.dim, 'dimension')}, "
            f"but `uncertain_params` has {count(len(coordinates), 'entry', 'entries')}."
        )
    names = [coordinate.name for coordinate in coordinates]
    if (points := _points(given)) is None:
        region = Region(coordinates, last_stage)
        _add(region, given, names)
        return region.state()
    parameters = [
        parameter_json(
            c.name,
            c.nominal,
            max(0.0, c.nominal - min(seen)),
            max(0.0, max(seen) - c.nominal),
            c.stage,
            False,
        )
        for c, seen in zip(coordinates, zip(*points, strict=True), strict=True)
    ]
    return parameters, {"type": "scenarios", "scenarios": [dict(zip(names, p, strict=True)) for p in points]}


def _is(given: Any, kind: Any) -> bool:
    """Whether the set means what `kind` does. A subclass may state other constraints."""
    return isinstance(given, kind) and type(given).set_as_constraint is kind.set_as_constraint


def _factors(product: Any) -> list[Any]:
    return [part for *_, part in product._iterate_over_all_sets()]


def _points(given: Any) -> list[Point] | None:
    """The points of a finite set that is short enough to list."""
    if _is(given, pyros.CartesianProductSet):
        lists = [_points(part) or [] for part in _factors(given)]
        if not 0 < math.prod(map(len, lists)) <= MOST_LISTED:
            return None
        return [[value for part in parts for value in part] for parts in itertools.product(*lists)]
    if _is(given, pyros.IntersectionSet):
        if not (finite := [points for part in given.all_sets if (points := _points(part))]):
            return None
        inside = [p for p in min(finite, key=len) if all(s.point_in_set(np.array(p)) for s in given.all_sets)]
        if not inside:
            raise refuse(
                "The uncertainty set is empty: no scenario lies in all parts of the IntersectionSet."
            )
        return inside
    return _numbers(given, "scenarios") if given.geometry == Geometry.DISCRETE_SCENARIOS else None


def _numbers(given: Any, field: str, least: float = -INF) -> Any:
    """A field of a set as floats."""
    values = np.asarray(getattr(given, field), dtype=float)
    if not (np.isfinite(values) & (values >= least)).all():
        demand = "finite" if least == -INF else f"finite and at least {least:g}"
        raise refuse(f"`{field}` of the {type(given).__name__} must be {demand}.")
    return values.tolist()


def _add(region: Region, given: Any, names: list[str]) -> None:
    """Confine these coordinates to the set."""
    if (points := _points(given)) is not None:
        _choice(region, points, names)
    else:
        next((add for kind, add in _KINDS if _is(given, kind)), _own_constraints)(region, given, names)


def _choice(region: Region, points: list[Point], names: list[str]) -> None:
    """The first point, or exactly one of the others, each of which has a discrete parameter to pick it."""
    first, *others = points
    picks = [region.auxiliary("scenario", 0.0, 1.0, discrete=True) for _ in others]
    region.budget(Budget(dict.fromkeys(picks, Spread(0.0, 0.0, 1.0)), 1.0))
    for k, name in enumerate(names):
        region.define(name, first[k], {pick: p[k] - first[k] for pick, p in zip(picks, others, strict=True)})


def _intersection(region: Region, given: Any, names: list[str]) -> None:
    for part in given.all_sets:
        _add(region, part, names)


def _product(region: Region, given: Any, names: list[str]) -> None:
    left = iter(names)
    for part in _factors(given):
        _add(region, part, list(itertools.islice(left, part.dim)))


def _box(region: Region, given: Any, names: list[str]) -> None:
    for name, (low, high) in zip(names, _numbers(given, "bounds"), strict=True):
        region.bound(name, low, high)


def _cardinality(region: Region, given: Any, names: list[str]) -> None:
    down, up = _numbers(given, "negative_deviation", 0), _numbers(given, "positive_deviation", 0)
    spreads = dict(zip(names, map(Spread, _numbers(given, "origin"), down, up), strict=True))
    region.budget(Budget(spreads, _numbers(given, "gamma", 0)))


def _polyhedron(region: Region, given: Any, names: list[str]) -> None:
    for row, limit in zip(_numbers(given, "coefficients_mat"), _numbers(given, "rhs_vec"), strict=True):
        region.cut(dict(zip(names, row, strict=True)), -INF, limit)


def _budgets(region: Region, given: Any, names: list[str]) -> None:
    """Each row limits the sum of its members' rises above the origin."""
    origin = dict(zip(names, _numbers(given, "origin"), strict=True))
    for row, limit in zip(given.budget_membership_mat, _numbers(given, "budget_rhs_vec", 0), strict=True):
        members = [names[k] for k in np.flatnonzero(row)]
        region.budget(Budget({name: Spread(origin[name], 0.0, limit) for name in members}, 1.0))


def _factor_model(region: Region, given: Any, names: list[str]) -> None:
    factors = [region.auxiliary("factor", -1.0, 1.0) for _ in range(given.number_of_factors)]
    for name, origin, row in zip(names, _numbers(given, "origin"), _numbers(given, "psi_mat"), strict=True):
        region.define(name, origin, dict(zip(factors, row, strict=True)))
    if (beta := _numbers(given, "beta", 0)) < 1:
        region.cut(dict.fromkeys(factors, 1.0), -beta * len(factors), beta * len(factors))


def _aligned_ellipsoid(region: Region, given: Any, names: list[str]) -> None:
    reach = _numbers(given, "half_lengths", 0)
    region.ellipsoid(
        Ellipsoid(dict(zip(names, map(Spread, _numbers(given, "center"), reach, reach), strict=True)))
    )


def _ellipsoid(region: Region, given: Any, names: list[str]) -> None:
    """With the shape L L', the set is the image under L of a ball whose squared radius is `scale`."""
    shape, radius = np.array(_numbers(given, "shape_matrix")), math.sqrt(_numbers(given, "scale", 0))
    try:
        factor = np.linalg.cholesky(shape)
    except np.linalg.LinAlgError:
        factor = None
    if factor is None or np.abs(shape - shape.T).max() > INPUT_NOISE * np.abs(shape).max():
        raise refuse("`shape_matrix` of the EllipsoidalSet must be symmetric and positive definite.")
    axes = [{name: v for name, v in zip(names, axis, strict=True) if v} for axis in factor.T.tolist()]
    reach = (radius * np.sqrt(np.diag(shape))).tolist()
    spreads = dict(zip(names, map(Spread, _numbers(given, "center"), reach, reach), strict=True))
    region.ellipsoid(Ellipsoid(spreads, radius, axes))


def _own_constraints(region: Region, given: Any, names: list[str]) -> None:
    """A class of the user's own, which is a polyhedron if the constraints that it gives PyROS are linear."""
    kind, stated = type(given).__name__, given.set_as_constraint(block=ConcreteModel())
    coordinates = dict(zip(map(id, stated.uncertain_param_vars), names, strict=True))
    for variable in stated.auxiliary_vars:
        coordinates[id(variable)] = region.auxiliary("auxiliary", -INF, INF)
    for variable in (*stated.uncertain_param_vars, *stated.auxiliary_vars):
        if not variable.is_continuous():
            raise refuse(
                f"The {kind} has the integer variable {show(variable.name)}, which is not supported."
            )
        region.bound(
            coordinates[id(variable)], *_ends(*[variable.value] * 2 if variable.fixed else variable.bounds)
        )
    for name, ends in zip(names, given.parameter_bounds or [], strict=False):
        region.bound(name, *_ends(*ends))

    def undeclared(variable: Any) -> str:
        raise refuse(
            f"The {kind} uses the variable {show(variable.name)}, but omits it from `auxiliary_vars`."
        )

    reader = ExpressionReader({key: Form(parameters={n: 1.0}) for key, n in coordinates.items()}, undeclared)
    for constraint in stated.uncertainty_cons:
        try:
            form = Form().add(reader.read(constraint.body))
        except NotLinear as error:
            raise refuse(
                f"The constraint {show(constraint.name)} of the {kind} is not linear: {error}."
            ) from None
        low, high = _ends(constraint.lb, constraint.ub)
        region.cut(form.parameters, low - form.constant, high - form.constant)


def _ends(low: float | None, high: float | None) -> tuple[float, float]:
    return -INF if low is None else float(low), INF if high is None else float(high)


_KINDS: list[tuple[Any, Callable[[Region, Any, list[str]], None]]] = [
    (pyros.IntersectionSet, _intersection),
    (pyros.CartesianProductSet, _product),
    (pyros.BoxSet, _box),
    (pyros.CardinalitySet, _cardinality),
    (pyros.BudgetSet, _budgets),
    (pyros.PolyhedralSet, _polyhedron),
    (pyros.FactorModelSet, _factor_model),
    (pyros.AxisAlignedEllipsoidalSet, _aligned_ellipsoid),
    (pyros.EllipsoidalSet, _ellipsoid),
]
