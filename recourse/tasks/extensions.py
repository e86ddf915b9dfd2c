"""Parts from outside the package that `solve` and `evaluate` can use. docs/extending.md has examples."""

from dataclasses import dataclass

from recourse.adversaries.base import Adversary
from recourse.adversaries.registry import BUILT_IN
from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.errors import NotApplicable
from recourse.model.compile import compile_problem
from recourse.run import Run
from recourse.uncertainty.base import UncertaintySet
from recourse_schemas.problems.linear import LinearProblem
from recourse_schemas.requests import Options
from recourse_schemas.summary.report import range_warnings


@dataclass(frozen=True)
class Extensions:
    """A set that takes the place of the problem's own, and adversaries to try before the built-in ones."""

    uncertainty_set: UncertaintySet | None = None
    adversaries: tuple[type[Adversary], ...] = ()

    def start_run(self, problem: LinearProblem, options: Options, clock: Clock) -> Run:
        """Compile the problem, for a run with these parts."""
        if self.uncertainty_set and (size := len(self.uncertainty_set.width)) != len(problem.parameters):
            raise NotApplicable(
                f"The set has {size} coordinates, but the problem has {len(problem.parameters)} parameters."
            )
        model = compile_problem(problem, self.uncertainty_set)
        bounds, kinds = Bounds(model.unit, options, clock), (*self.adversaries, *BUILT_IN)
        return Run(model, options, clock, bounds, warnings=range_warnings(problem), adversaries=kinds)


NO_EXTENSIONS = Extensions()
