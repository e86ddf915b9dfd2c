"""What each study needs of its problem."""

from collections.abc import Iterator

from recourse_schemas.errors import FieldError, fault
from recourse_schemas.messages import count, descend, listing, show, suggestion
from recourse_schemas.problems.distributions import Empirical, Normal, Simulation
from recourse_schemas.problems.linear import LinearProblem
from recourse_schemas.problems.newsvendor import NewsvendorProblem
from recourse_schemas.problems.uncertainty import Budget, Ellipsoid, Polyhedron
from recourse_schemas.requests import EvaluateRequest, Problem
from recourse_schemas.validation.magnitudes import HUGE, huge_values, too_large
from recourse_schemas.validation.symbols import Outline
from recourse_schemas.validation.uncertainty import missing_deviations, uses_deviations


def plan_faults(request: EvaluateRequest, names: Outline) -> Iterator[FieldError]:
    """A plan names exactly the stage-1 variables. Whether it is feasible is for the solver to say."""
    plan = request.plan
    missing = [name for name, stage in names.stages.items() if stage == 1 and name not in plan]
    if isinstance(request.problem, NewsvendorProblem):  # Its packs follow from its orders.
        missing = [name for name in missing if name.startswith("order[")]
    if missing:
        yield fault(
            "/plan",
            f"The plan leaves out {count(len(missing), 'stage-1 variable')}: {listing(missing)}. "
            "Give each a value.",
        )
    for name in plan:
        if name in names.parameters or names.stages.get(name, 1) > 1:
            what = "a parameter" if name in names.parameters else f"a stage-{names.stages[name]} variable"
            yield fault(
                descend("/plan", name),
                f"{show(name)} in the plan is {what}. Remove it: a plan fixes only the stage-1 variables.",
            )
        elif name not in names.stages:
            hint = suggestion(name, missing) or " Remove it."
            yield fault(descend("/plan", name), f"{show(name)} in the plan is not a variable.{hint}")
    yield from huge_values(plan, "/plan", "the plan")


def simulation_faults(simulation: Simulation, problem: Problem, names: Outline) -> Iterator[FieldError]:
    """Observed rows name parameters, and drawn ones need deviations."""
    distribution, at = simulation.distribution, "/simulation/distribution"
    if isinstance(distribution, Empirical):
        for index, row in enumerate(distribution.rows):
            yield from names.point_faults(row, f"{at}/rows/{index}", f"rows[{index}] of the distribution")
    elif not uses_deviations(problem.uncertainty):
        yield from missing_deviations(names, f"a {distribution.type} simulation, unlike an empirical one,")
    if isinstance(distribution, Normal):
        widest = max((max(p.down or 0.0, p.up or 0.0) for p in names.parameters.values()), default=0.0)
        if widest < HUGE <= distribution.scale * widest:
            yield too_large(f"{at}/scale", "`scale` times the largest deviation", distribution.scale * widest)
        if distribution.minimum is not None and abs(distribution.minimum) >= HUGE:
            yield too_large(f"{at}/minimum", "`minimum`", distribution.minimum, "Use null for no minimum.")


def sweep_faults(problem: Problem) -> Iterator[FieldError]:
    """A sweep replaces the gamma of the set, so the set must take one."""
    if not isinstance(problem.uncertainty, Budget | Polyhedron):
        yield _wrong_set(problem, "A sweep varies gamma, so it needs a set of type 'budget' or 'polyhedron'")


def conditioning_faults(problem: LinearProblem) -> Iterator[FieldError]:
    """Conditioning is defined for a continuous single-stage problem under an ellipsoid."""
    if not isinstance(problem.uncertainty, Ellipsoid):
        yield _wrong_set(problem, "Conditioning needs a 'conic' problem, or a set of type 'ellipsoid'")
    elif problem.uncertainty.constraints:
        yield fault(
            "/problem/uncertainty/constraints",
            "Conditioning scales a whole ellipsoid, so it takes no `constraints` on it. Remove them.",
        )
    for index, variable in enumerate(problem.variables):
        if variable.stage == 2:
            yield fault(
                f"/problem/variables/{index}/stage",
                f"Variable {show(variable.name)} is in stage 2, but conditioning takes no stage 2. "
                "Make it stage 1.",
            )
        elif variable.type != "continuous":
            yield fault(
                f"/problem/variables/{index}/type",
                f"Variable {show(variable.name)} is {variable.type}, but conditioning takes only continuous "
                "variables. Make it continuous.",
            )


def _wrong_set(problem: Problem, need: str) -> FieldError:
    if problem.uncertainty is None:
        return fault("/problem", f"{need}. Add one as `uncertainty`.")
    return fault("/problem/uncertainty/type", f"{need}, not '{problem.uncertainty.type}'. Change the set.")
