"""Elastic forms of an infeasible problem: the least loosening of its limits that makes it feasible."""

from collections.abc import Iterator, Sequence

from recourse.explanation.limits import Limit, all_limits, with_shifts
from recourse_schemas.problems.linear import Constraint, LinearProblem, Objective
from recourse_schemas.results.solve import Conflict


def candidates(problem: LinearProblem, conflict: Conflict | None) -> Iterator[list[Limit]]:
    """Ever longer lists of inequalities to loosen.

    Equalities and signs mostly say what the variables mean, as a balance does, so they come last. Loosening
    all of them always makes a problem feasible, since its set is bounded.
    """
    limits = list(all_limits(problem))
    chosen = [limit for limit in limits if limit.sense != "==" and not limit.is_sign]
    named = {"constraint": set(conflict.constraints), "bound": set(conflict.bounds)} if conflict else {}
    in_conflict = [limit for limit in chosen if limit.name in named.get(limit.kind, ())]
    unsigned = [limit for limit in limits if not limit.is_sign]
    tried = 0
    for group in (in_conflict, chosen, unsigned, limits):
        if len(group) > tried:
            tried = len(group)
            yield [side for limit in group for side in limit.sides()]


def elastic(problem: LinearProblem, limits: Sequence[Limit]) -> tuple[LinearProblem, list[str]]:
    """The problem of the least sum of relative changes to the limits, and the variables that are the changes.

    A change is relative to the limit's right-hand side, so that the units of a constraint do not matter.
    """
    ranges = [(0.0, None) if limit.sense == "<=" else (None, 0.0) for limit in limits]
    shifted, names = with_shifts(problem, limits, ranges)
    nominal = {parameter.name: parameter.nominal for parameter in problem.parameters}
    sizes = [_size(problem, limit, nominal) for limit in limits]
    middle = sorted(sizes)[len(sizes) // 2]
    weights = {
        name: (1 if limit.sense == "<=" else -1) * middle / size
        for name, limit, size in zip(names, limits, sizes, strict=True)
    }
    return shifted.model_copy(update={"objective": Objective(terms=weights)}), names


def _size(problem: LinearProblem, limit: Limit, nominal: dict[str, float]) -> float:
    """The right-hand side at the nominal point; where that is zero, the least coefficient."""
    rhs = nominal[limit.rhs] if isinstance(limit.rhs, str) else limit.rhs
    if limit.kind == "bound":
        return abs(rhs) or 1.0
    terms = problem.constraints[limit.index].terms
    rhs -= sum(value * nominal.get(name, 0.0) for name, value in terms.items())
    return abs(rhs) or min((abs(value) for value in terms.values() if value), default=1.0)


def loosened(problem: LinearProblem, changes: dict[Limit, float]) -> tuple[LinearProblem, list[str]]:
    """The problem with these amounts added to right-hand sides, as fixed variables, and their names."""
    amounts = dict(changes)
    for limit in changes:
        if limit.kind == "constraint" and problem.constraints[limit.index].sense == "==":
            for side in Limit("constraint", limit.index, limit.name, "==", limit.rhs).sides():
                amounts.setdefault(side, 0.0)
    return with_shifts(problem, list(amounts), [(amount, amount) for amount in amounts.values()])


def pinned(problem: LinearProblem, plan: dict[str, float]) -> LinearProblem:
    """The problem with its plan held by further constraints, so that its own bounds can still give way."""
    rows = [Constraint(terms={name: 1.0}, sense="==", rhs=value) for name, value in plan.items()]
    return problem.model_copy(update={"constraints": [*problem.constraints, *rows]})
