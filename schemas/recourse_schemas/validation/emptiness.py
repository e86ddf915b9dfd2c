"""Whether a set that is cut by conditions still holds a point.

A set that holds the nominal point needs no more thought, so SciPy is imported only for the others.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from recourse_schemas.errors import FieldError, fault
from recourse_schemas.messages import show
from recourse_schemas.problems.uncertainty import Ellipsoid, Polyhedron, SetConstraint, Uncertainty
from recourse_schemas.validation.symbols import Outline

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_ROUND_OFF = 1e-9
_SECONDS = 5.0  # What is undecided by then is left to the solver.
_MOST_DENSE_ENTRIES = 4_000_000
_HINT = "The terms apply to the parameters' values, not to their deviations."


def emptiness_faults(
    uncertainty: Uncertainty | None, names: Outline, gammas: list[float] | None = None
) -> Iterator[FieldError]:
    """The fault of an empty set, for a request with no other. A sweep's `gammas` replace the set's own."""
    if not isinstance(uncertainty, Polyhedron | Ellipsoid):
        return
    if all(_holds_at_nominal(row, names) for row in uncertainty.constraints):
        return
    at = "/problem/uncertainty/constraints"
    if isinstance(uncertainty, Ellipsoid):
        least = _least_radius(uncertainty, names)
        given, key = uncertainty.radius, "radius"
    else:
        least = _least_gamma(uncertainty, names)
        given, key = math.inf if uncertainty.gamma is None else uncertainty.gamma, "gamma"
    if least == math.inf:
        within = "the parameters' deviations" if key == "gamma" else "the span of its axes"
        message = f"The {uncertainty.type} is empty: no point within {within} meets all its constraints."
        yield fault(at, f"{message} {_HINT} Loosen or remove a constraint.")
        return
    if gammas:
        given, at = min(gammas), f"/gammas/{gammas.index(min(gammas))}"
    if least > given * (1 + _ROUND_OFF) + _ROUND_OFF:
        yield fault(
            at,
            f"The {uncertainty.type} is empty at {key} {show(given)}: its constraints need a {key} of at "
            f"least {least:.6g}. {_HINT} Raise {key}, or loosen a constraint.",
        )


def _room(row: SetConstraint, names: Outline) -> tuple[float, float]:
    """The right-hand side less the left side at nominal, and the round-off in that."""
    parts = [value * names.parameters[name].nominal for name, value in row.terms.items()]
    return row.rhs - math.fsum(parts), _ROUND_OFF * max(abs(row.rhs), sum(map(abs, parts)))


def _holds_at_nominal(row: SetConstraint, names: Outline) -> bool:
    room, noise = _room(row, names)
    return (row.sense == ">=" or room >= -noise) and (row.sense == "<=" or room <= noise)


def _inequalities(
    rows: list[SetConstraint], moves: list[dict[str, float]], names: Outline
) -> tuple["csr_array", list[float]]:
    """The conditions on nominal + sum_k u_k moves_k, as A u <= b with rows of largest entry 1."""
    import numpy as np
    from scipy import sparse

    def matrix(maps: list[dict[str, float]]) -> "csr_array":
        at = [i for i, values in enumerate(maps) for _ in values]
        columns = [names.parameters[name].position for values in maps for name in values]
        entries = np.array([value for values in maps for value in values.values()], dtype=float)
        places = np.array(at, dtype=np.intp), np.array(columns, dtype=np.intp)
        return sparse.csr_array((entries, places), shape=(len(maps), len(names.parameters)))

    signed = [(s, row) for row in rows for s, other in ((1, ">="), (-1, "<=")) if row.sense != other]
    left = matrix([{n: sign * v for n, v in row.terms.items()} for sign, row in signed]) @ matrix(moves).T
    sizes = abs(left).max(axis=1).toarray().ravel().tolist() if moves else [0.0] * len(signed)
    rooms = [(sign, *_room(row, names)) for sign, row in signed]
    # A row that nothing moves is either idle or impossible, whatever its units.
    right = [
        (sign * room + noise) / size if size else math.copysign(1.0, sign * room + noise or 1.0)
        for (sign, room, noise), size in zip(rooms, sizes, strict=True)
    ]
    return sparse.csr_array(sparse.diags_array([1 / (size or 1.0) for size in sizes]) @ left), right


def _least_gamma(polyhedron: Polyhedron, names: Outline) -> float:
    """A lower bound on the sum of abs(z) over the cut box: exact unless the time runs out."""
    import numpy as np
    from scipy import optimize, sparse

    spreads = names.parameters.items()
    moves = [{n: s.up or 0.0} for n, s in spreads] + [{n: -(s.down or 0.0)} for n, s in spreads]
    if not moves:
        return math.inf
    left, right = _inequalities(polyhedron.constraints, moves, names)
    one_side = sparse.hstack([sparse.eye_array(len(spreads))] * 2, format="csr")
    found = optimize.milp(
        np.ones(len(moves)),
        constraints=[optimize.LinearConstraint(left, ub=right), optimize.LinearConstraint(one_side, ub=1)],
        integrality=np.tile([int(name in names.discrete) for name in names.parameters], 2),
        bounds=optimize.Bounds(0, 1),
        options={"time_limit": _SECONDS, "mip_rel_gap": 0},
    )
    return math.inf if found.status == 2 else float(found.fun or 0.0) if found.success else 0.0


def _least_radius(ellipsoid: Ellipsoid, names: Outline) -> float:
    """The least 2-norm of u with A u <= b, or 0 if it is not worked out.

    With w >= 0 minimising the norm of r = (A'w, b'w + 1), the nearest point is -A'w / r[-1], and
    r = 0 is Farkas's proof that there is none (Lawson and Hanson's least distance programming).
    """
    import numpy as np
    from scipy import optimize

    axes = ellipsoid.axes
    moves = [{n: s.up or 0.0} for n, s in names.parameters.items()] if axes is None else axes
    left, right = _inequalities(ellipsoid.constraints, moves, names)
    if left.shape[0] * left.shape[1] > _MOST_DENSE_ENTRIES:
        return 0.0
    unit = max(-min(right), _ROUND_OFF)  # So that the distance is near 1, where the formula is accurate.
    system = np.vstack([left.toarray().T, np.array(right) / unit])
    target = np.r_[np.zeros(len(moves)), -1.0]
    try:
        residual = system @ optimize.nnls(system, target)[0] - target
    except RuntimeError:  # Too many iterations.
        return 0.0
    if residual[-1] <= _ROUND_OFF**1.5:
        return math.inf
    return float(unit * np.linalg.norm(residual[:-1]) / residual[-1])
