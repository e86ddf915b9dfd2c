"""What a result claims about a model of `classes`, checked against its bracket and at sampled points."""

import numpy as np

from tests.oracle import brackets, cells, extensive, faults, samples, vertices
from tests.oracle.classes import questions
from tests.oracle.study_faults import plan_values, summary_faults

OPEN = ("gap_remains", "time_limit")
_SAMPLES = 24


def class_faults(case, result, iterations, refused=()):
    """Each way in which the result disagrees with the oracle, apart from a sweep's `refused` gammas."""
    parts = result.get("points", [result])
    if len(parts) != len(case.answers):
        yield f"the sweep ended as {result['status']} with {len(parts)} points"
    asked = questions(case.task, case.tame, case.fields)
    for problem, bracket, part in zip(asked, case.answers, parts, strict=False):
        if part.get("gamma") in refused:
            continue
        found = list(solve_faults(problem, bracket, part, [part] if case.task == "sweep" else iterations))
        if part["status"] == "infeasible" and case.task != "evaluate":
            found += faults.conflict_faults(problem, part["conflict"])
        if "rows" in case.fields and part["first_stage"] is not None and part["status"] != "time_limit":
            found += summary_faults(case, part["simulation"], plan_values(case, part["first_stage"]))
        yield from (f"gamma {part['gamma']}: {fault}" if "gamma" in part else fault for fault in found)
    if case.task == "sweep" and result["status"] != "time_limit":
        average, best = (
            {**result["saa"], "warnings": []},
            samples.best_average(case.tame, case.fields["rows"]),
        )
        yield from (f"saa: {fault}" for fault in faults.value_faults(best, average, [average]))


def solve_faults(problem, bracket, result, iterations):
    """The faults of the status, the bounds, the plan and the worst case."""
    if bracket.is_exact:
        yield from faults.value_faults(bracket.relaxed, result, iterations)
    else:
        yield from _bracket_faults(problem, bracket, result, iterations)
    if result["objective"] is not None:
        yield from _plan_faults(problem, bracket, result)


def _bracket_faults(problem, bracket, result, iterations):
    status, ends = result["status"], (bracket.relaxed, bracket.restricted)
    # In the order of a minimum: the truth lies between the two ends.
    ranks = ["unbounded", "optimal", "infeasible"]
    possible = ranks[ranks.index(ends[0].status) : ranks.index(ends[1].status) + 1]
    if status not in [*possible, *(OPEN if extensive.stage(problem, 2) else ())]:
        yield f"status {status}, not {' or '.join(possible)} {result['warnings']}"
    records = iterations if status in ("infeasible", "unbounded") else [*iterations, result]
    yield from faults.bound_faults(records, *sorted(end.optimum for end in ends))
    if status == "optimal":
        for key in ("lower_bound", "upper_bound"):
            if result["objective"] is None or not faults.close(result[key], result["objective"]):
                yield f"optimal with {key} {result[key]} and objective {result['objective']}"


def _plan_faults(problem, bracket, result):
    plan, objective, first = result["first_stage"], result["objective"], extensive.stage(problem, 1)
    if plan is None or set(plan) != {variable["name"] for variable in first}:
        yield f"the plan {plan} does not name exactly the first stage"
        return
    if not all(extensive.admits(variable, plan[variable["name"]]) for variable in first):
        yield f"the plan {plan} breaks a bound or a type"
        return
    starts = [brackets.corners(problem), brackets.samples(problem, _SAMPLES, np.random.default_rng(2))]
    if (worst_case := result["worst_case"]) is not None:
        yield from faults.worst_case_faults(problem, plan, worst_case, objective, bracket.is_exact)
        if cells.contains(problem, point := vertices.as_point(problem, worst_case["parameters"]), 1e-9):
            starts.append(point[None])
    elif result["status"] == "optimal":
        yield "there is no worst case"
    point = brackets.worst_found(problem, plan, cells.distinct(np.vstack(starts)))
    fixed, slack = extensive.pinned(problem, plan), 1e-6 * max([1, *map(abs, plan.values())])
    # A whole-number response jumps, so a plan's rounding error must not decide whether it is needed.
    if _beats(problem, extensive.solve(fixed, [point], slack).optimum, objective):
        yield f"the plan is worth {extensive.worth(problem, plan, [point])} at {point}, not {objective}"
    if bracket.is_exact:
        worth = brackets.bracket(fixed)
        worth = brackets.bracket(fixed, slack) if worth.status == "infeasible" else worth
        if _beats(problem, worth.relaxed.optimum, objective):
            yield f"the plan is worth {worth.relaxed.optimum}, not {objective}"


def _beats(problem, value, objective):
    return extensive.sign(problem) * (value - objective) > 0 and not faults.close(objective, value)
