"""What the results of each task claim, checked against a case's answers. Results are in the tame units."""

from dataclasses import replace

import numpy as np

from tests.oracle import extensive, vertices
from tests.oracle.cases import at_gamma
from tests.oracle.disguises import with_big_m
from tests.oracle.faults import close, faults, value_faults, worst_case_faults
from tests.oracle.structures import TAME_M


def case_faults(case, result, iterations):
    """Each way in which the result disagrees with the oracle."""
    # Among equally good solutions, one may use more of a switched-off row than the tame M allows.
    needed = min(case.big_m, 10 * max(_sizes(result), default=0))
    if needed > TAME_M:
        case = replace(case, tame=with_big_m(case.tame, needed))
    if case.task == "solve":
        return faults(case.tame, case.answers[0], result, iterations)
    return {"evaluate": _evaluate, "saa": _saa, "sweep": _sweep}[case.task](case, result, iterations)


def _sizes(result):
    for part in result.get("points", [result]):
        response = (part.get("worst_case") or {}).get("second_stage", {})
        yield from map(abs, ((part["first_stage"] or {}) | response).values())


def _evaluate(case, result, iterations):
    worst, *each = case.answers
    yield from value_faults(worst, result, iterations)
    if result["status"] == worst.status == "optimal":
        yield from worst_case_faults(case.tame, result["first_stage"], result["worst_case"], worst.optimum)
    yield from summary_faults(case, result["simulation"], [answer.optimum for answer in each])


def _saa(case, result, iterations):
    yield from value_faults(case.answers[0], result, iterations)
    if result["first_stage"] is not None:
        values = plan_values(case, result["first_stage"])
        yield from summary_faults(case, result["simulation"], values)
        if not close(result["objective"], np.mean(values)):
            yield f"the plan's mean is {np.mean(values)}, not {result['objective']}"


def _sweep(case, result, iterations):
    for gamma, answer, point in zip(case.fields["gammas"], case.answers, result["points"], strict=False):
        found = list(faults(at_gamma(case.tame, gamma), answer, point, [point]))
        if point["first_stage"] is not None:
            found += summary_faults(case, point["simulation"], plan_values(case, point["first_stage"]))
        yield from (f"gamma {gamma}: {fault}" for fault in found)
    average = {**result["saa"], "warnings": []}
    yield from (f"saa: {fault}" for fault in value_faults(case.answers[-1], average, [average]))


def plan_values(case, plan):
    points = (vertices.as_point(case.tame, row) for row in case.fields["rows"])
    return [extensive.worth(case.tame, plan, [point]) for point in points]


def summary_faults(case, summary, values):
    if summary is None:
        yield "the plan was not simulated"
        return
    values = np.array(values)
    for key, end in (("infeasible_share", np.inf), ("unbounded_share", -np.inf)):
        if summary[key] != (share := np.mean(extensive.sign(case.tame) * values == end)):
            yield f"{key} {summary[key]}, not {share}"
    finite = values[np.isfinite(values)]
    if len(finite) and not close(summary["mean"], finite.mean()):
        yield f"the simulated mean is {summary['mean']}, not {finite.mean()}"
