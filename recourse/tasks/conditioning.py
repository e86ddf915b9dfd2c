"""The `conditioning` task: read the problem, narrow the brackets, and report what is proved."""

import numpy as np

from recourse.core.clock import Clock
from recourse.core.errors import Stop
from recourse.distance.compile import from_conic, homogenise
from recourse.distance.distances import Distances
from recourse.distance.norms import norm
from recourse_schemas.problems.conic import ConicProblem
from recourse_schemas.requests import ConditioningRequest, Options
from recourse_schemas.results.conditioning import ConditioningResult
from recourse_schemas.results.solve import Status


def run_conditioning(request: ConditioningRequest, clock: Clock) -> ConditioningResult:
    """Bracket every distance of chapter V of Terry (2009).

    A bracket is only ever tightened by a bound that is already proved. So at a limit or on cancel the
    brackets are wider, and still true.
    """
    problem, rows, columns, warnings = request.problem, None, None, []
    if isinstance(problem, ConicProblem):
        system = from_conic(problem)
    else:
        system, rows = homogenise(problem)
        columns = [*(variable.name for variable in problem.variables), "(constant)"]
        if any(row.sense == "==" for row in problem.constraints):
            warnings.append(
                "An equality is two opposite rows, which the least change to their coefficients can set "
                "against each other. So every distance that may change those rows is 0; `max_scale` is not."
            )
    distances = Distances(system, float(request.norm), clock)
    try:
        distances.measure()
        status = _status(distances, request.options)
    except Stop as stop:
        status = stop.status
    if distances.nominal.upper == 0:
        warnings.append("The nominal data is itself infeasible, so no scale of the ellipsoid is feasible.")
    if status == "numerical_trouble":
        warnings.append("The data is too near the boundary of feasibility to prove on which side it lies.")
    scale = distances.scale.report()
    return ConditioningResult(
        status=status,
        robust_feasible=distances.robust_feasible,
        x=None if distances.x is None else distances.x.tolist(),
        max_scale=scale.lower,
        scale=scale,
        norm_directions=norm(system.stacked[np.any(system.stacked, axis=1)], distances.p),
        distances={name: enclosure.report() for name, enclosure in distances.named().items()},
        rows=rows,
        columns=columns,
        seconds=clock.seconds(),
        warnings=warnings,
    )


def _status(distances: Distances, options: Options) -> Status:
    """`optimal` if every bracket has closed to the requested gap."""
    if distances.robust_feasible is None:
        return "numerical_trouble"
    enclosures = [distances.scale, *distances.named().values()]
    closed = all(enclosure.closed(options.rel_gap, options.abs_gap) for enclosure in enclosures)
    return "optimal" if closed else "gap_remains"
