"""The algorithms by name, and the one way to run them."""

from collections.abc import Callable
from contextlib import suppress

from recourse.algorithms.accpm import accpm
from recourse.algorithms.affine import affine
from recourse.algorithms.auto import auto
from recourse.algorithms.bracket import bracket
from recourse.algorithms.ccg import ccg
from recourse.algorithms.kelley import kelley
from recourse.algorithms.subgradient import subgradient
from recourse.core.errors import Stop, Termination
from recourse.diagnostics.unboundedness import bound_the_master
from recourse.master.base import UnboundedMaster
from recourse.run import Run
from recourse_schemas.requests import Algorithm

_ALGORITHMS: dict[Algorithm, Callable[[Run], Termination]] = {
    "auto": auto,
    "kelley": kelley,
    "ccg": ccg,
    "affine": affine,
    "accpm": accpm,
    "subgradient": subgradient,
}


def optimise(run: Run) -> Termination:
    """Run the algorithm that the options name. If its master is unbounded, bound that and run it again."""
    run.algorithm, algorithm = run.options.algorithm, _ALGORITHMS[run.options.algorithm]
    try:
        if end := bracket(run, optimise):
            return end
        with suppress(UnboundedMaster):
            return algorithm(run)
        return bound_the_master(run) or algorithm(run)
    except UnboundedMaster:
        return Termination(
            "numerical_trouble", "The master is unbounded, though no direction improves the objective."
        )
    except Stop as stop:
        return stop.termination
    finally:
        run.close()
