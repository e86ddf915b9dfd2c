"""From a finished search to its result, with a last check of the policy."""

from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.errors import NumericalTrouble, Stop, Termination
from recourse.core.sparse import INF
from recourse.multistage.audit import Audit
from recourse.multistage.conflict import find_conflict
from recourse.multistage.export import export
from recourse.multistage.model import StagedModel
from recourse.multistage.search import Search
from recourse.multistage.simulation import PolicySimulator
from recourse.run import Run
from recourse.stochastic.simulation import Tally
from recourse.tasks.result import fill_in
from recourse_schemas.requests import Options
from recourse_schemas.results.solve import Candidate, SolveResult, Status

_NO_POLICY = (
    "No policy was proved. `candidate`, if there is one, serves the paths that were tried. Raise the limits, "
    "let later stages fall short at a penalty, or shrink the set."
)


def search(model: StagedModel, options: Options, bounds: Bounds) -> tuple[Search, Termination]:
    """A finished search, and how it ended."""
    found = Search(model, bounds, may_branch=options.algorithm != "affine")
    return found, found.run()


def report(found: Search, end: Termination, options: Options, warnings: list[str]) -> SolveResult:
    """The result of a search that ended this way."""
    model, bounds = found.model, found.bounds
    result = SolveResult(
        status=end.status, algorithm="multistage" if options.algorithm == "auto" else "affine"
    )
    notes = [end.reason] if end.reason else []
    if end.status == "infeasible":
        result.conflict = find_conflict(model, found.lower.paths, bounds.clock)
    if end.status in ("infeasible", "unbounded"):
        bounds.retract()
    elif found.policy is not None and bounds.incumbent is not None:
        policy = export(model, found.policy, found.affine, found.shapes.branching)
        try:
            # This runs after a cancel or a time limit too, so it has a clock of its own.
            check = Clock(INF, heartbeat=bounds.heartbeat)
            result.worst_case = Audit(model, policy, check).run(bounds.upper, found.lower.critical)
        except NumericalTrouble as trouble:
            bounds.retract()
            result.status = "numerical_trouble"
            notes.append(trouble.reason)
        else:
            result.policy, result.adversary = policy, "affine" if len(found.policy.slopes) else "enumeration"
    elif end.status != "numerical_trouble":
        notes.append(_NO_POLICY)
        if found.lower.plan is not None:
            plan = model.flat.first.by_name(found.lower.plan[: len(model.flat.first)])
            result.candidate = Candidate(first_stage=plan, worst_found=bounds.in_user_units(bounds.lower))
    unused = {"explain": options.explain, "tie_break": options.tie_break != "none"}
    notes += [f"`{name}` plays no part with more than two stages." for name, asked in unused.items() if asked]
    fill_in(result, Run(model.flat, options, bounds.clock, bounds, warnings=warnings), notes)
    return result


def simulate(simulator: PolicySimulator, result: SolveResult, unit: float) -> Status | None:
    """Put the summary of the result's policy into it. Returns why that ended early, if it did."""
    result.warnings += simulator.sample.warnings
    if result.policy is None:
        result.warnings.append("There is no policy to simulate.")
        return None
    tally, status = Tally(unit), None
    try:
        for played in simulator.play(result.policy):
            tally.add(played.objectives)
    except Stop as stop:
        status = stop.status
        result.warnings.append(
            f"Only {tally.count} of the {simulator.sample.size} samples were simulated. {stop.reason}".strip()
        )
    result.simulation = tally.summary(result.objective) if tally.count else None
    result.warnings += tally.warnings()
    return status
