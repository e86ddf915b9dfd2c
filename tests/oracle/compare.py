"""Compare the solver with the oracle on seeded models: `python -m tests.oracle.compare --models 5000`."""

import argparse
import json
import sys
from collections import Counter
from contextlib import nullcontext
from itertools import product

from recourse.core.clock import Hooks
from recourse.core.errors import NotApplicable
from recourse.tasks.dispatch import run_task
from recourse_schemas.validation.parse import parse_request
from tests.oracle import extensive
from tests.oracle.cases import TASKS, Case, draw_case
from tests.oracle.class_faults import OPEN, class_faults
from tests.oracle.classes import draw_class_case
from tests.oracle.disguises import Units
from tests.oracle.eager import eagerly
from tests.oracle.study_faults import case_faults

ALGORITHMS = ["auto", "kelley", "ccg"]
ADVERSARIES = ["auto", "enumeration", "mip"]
TIME_LIMIT = 30
# A model whose gap may stay open would spend all of that.
OPEN_TIME_LIMIT = 3


def run(problem, algorithm="auto", adversary="auto"):
    """The solver's result and the iterations that it streamed, as plain dicts."""
    return _run({"problem": problem, "options": {"algorithm": algorithm, "adversary": adversary}})


def _run(request):
    request["options"].setdefault("time_limit", TIME_LIMIT)
    request = parse_request(json.dumps(request).encode())
    iterations = []
    result = run_task(request, Hooks(on_iteration=lambda record: iterations.append(record.model_dump())))
    return result.model_dump(), iterations


def good_cause(problem, algorithm, adversary, task):
    """Why this method may refuse this model, if it may."""
    if algorithm in ("accpm", "subgradient") and any(map(extensive.is_integer, problem["variables"])):
        return "a method of interior points or gradient steps cannot keep variables whole"
    if adversary == "mip" and problem.get("uncertainty", {}).get("type") == "scenarios":
        return "a list of scenarios is no polytope to search"
    if task == "saa" and algorithm == "kelley" and not _has_fixed_recourse(problem):
        return "Benders cuts need a continuous second stage with certain coefficients"
    if adversary == "closed_form":
        return "the closed form needs simple recourse"
    return None


def _has_fixed_recourse(problem):
    second = extensive.stage(problem, 2)
    uncertain = {
        p["variable"]
        for part in (problem["objective"], *problem["constraints"])
        for p in part.get("products", [])
    }
    return not any(extensive.is_integer(variable) or variable["name"] in uncertain for variable in second)


def compare(problem, answer, algorithm="auto", adversary="auto"):
    """The outcome and the faults of solving a model as it is."""
    return compare_case(Case("solve", problem, {}, [answer], problem, Units(), []), algorithm, adversary)


def compare_case(case, algorithm="auto", adversary="auto"):
    """One run's outcome for the tally, and its faults."""
    try:
        result, iterations = _run(case.request(algorithm=algorithm, adversary=adversary))
    except NotApplicable as refusal:
        cause = good_cause(case.tame, algorithm, adversary, case.task)
        return (
            (f"refused: {cause}", []) if cause else ("disagreed", [f"refused without good cause: {refusal}"])
        )
    try:
        found = list(case_faults(case, case.units.tame(result), case.units.tame(iterations)))
    except extensive.Undecided as doubt:
        return "undecided", [f"the oracle could not check the result: {doubt}"]
    return "disagreed" if found else f"agreed: {case.answers[0].status}", found


def compare_class_case(case, algorithm="auto", adversary="auto"):
    """The same for a case of `classes`, which a method that is asked for by name may refuse."""
    is_exact = all(bracket.is_exact for bracket in case.answers)
    seconds = TIME_LIMIT if is_exact else OPEN_TIME_LIMIT * len(case.answers)
    try:
        result, iterations = _run(case.request(algorithm=algorithm, adversary=adversary, time_limit=seconds))
    except NotApplicable as refusal:
        if algorithm == adversary == "auto":
            return "disagreed", [f"refused: {refusal}"]
        return "refused: the named method does not take this class", []
    try:
        refused = (
            [] if algorithm == adversary == "auto" else refused_gammas(case, result, algorithm, adversary)
        )
        found = list(class_faults(case, case.units.tame(result), case.units.tame(iterations), refused))
    except extensive.Undecided as doubt:
        return "undecided", [f"the oracle could not check the result: {doubt}"]
    statuses = [part["status"] for part in result.get("points", [result])]
    if found:
        return "disagreed", found
    if refused:
        return "refused at some gammas: the named method does not take this class", []
    if gaps := [status for status in statuses if status in OPEN]:
        return f"left an honest gap: {gaps[0]}", []
    return f"{'agreed' if is_exact else 'lay within the bracket'}: {statuses[0]}", []


def refused_gammas(case, result, algorithm, adversary):
    """Where a sweep's point claims nothing, and gives the reason for which a `solve` is refused there."""
    gammas = []
    for point in result.get("points", []):
        claims = [point[name] for name in ("first_stage", "objective", "lower_bound", "upper_bound")]
        if point["status"] == "gap_remains" and claims == [None] * 4:
            problem = case.disguised | {
                "uncertainty": case.disguised["uncertainty"] | {"gamma": point["gamma"]}
            }
            try:
                _run(
                    {
                        "problem": problem,
                        "options": {"algorithm": algorithm, "adversary": adversary, "time_limit": 1},
                    }
                )
            except NotApplicable as refusal:
                gammas += [point["gamma"]] * (str(refusal) in point["warnings"])
    return gammas


def methods(task, algorithms=ALGORITHMS, adversaries=ADVERSARIES):
    """The pairs (algorithm, adversary) that make a difference to the task."""
    if task == "saa":
        return [(name, "auto") for name in algorithms if name in ("auto", "kelley")]
    return list(product(["auto"] if task == "evaluate" else algorithms, adversaries))


def in_rotation(seed, task, pairs):
    """One of the pairs, changing by seed. A solve also gets the first, which is what most users run."""
    turn = seed // len(TASKS)
    if task == "solve" and len(pairs) > 1:
        return [pairs[0], pairs[1 + (turn + seed % len(TASKS) // 2) % (len(pairs) - 1)]]
    return [pairs[turn % len(pairs)]] if pairs else []


def _runs(seed, arguments):
    """This seed's case, the function that checks it, and the methods to run."""
    algorithms = [arguments.algorithm] if arguments.algorithm else ALGORITHMS
    adversaries = [arguments.adversary] if arguments.adversary else ADVERSARIES
    is_class = arguments.classes or seed % 4 == 3
    case = draw_class_case(seed) if is_class else draw_case(seed)
    pairs = methods(case.task, algorithms, adversaries)
    chosen = in_rotation(seed, case.task, pairs) if arguments.rotate or is_class else pairs
    if is_class:
        return case, compare_class_case, list(dict.fromkeys([pairs[0], *chosen]))
    return case, compare_case, chosen


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--algorithm", choices=[*ALGORITHMS, "accpm", "subgradient"])
    parser.add_argument("--adversary", choices=[*ADVERSARIES, "closed_form"])
    parser.add_argument("--rotate", action="store_true", help="one or two methods a model, changing by seed")
    parser.add_argument(
        "--classes",
        action="store_true",
        help="only discrete parameters, integer or uncertain recourse and cut sets (default: every 4th seed)",
    )
    parser.add_argument("--show", type=int, metavar="SEED", help="print this seed's request and stop")
    arguments = parser.parse_args()
    if arguments.show is not None:
        print(json.dumps(_runs(arguments.show, arguments)[0].request()))
        return 0
    tally, features, failed = Counter(), Counter(), set()
    for seed in range(arguments.first, arguments.first + arguments.models):
        case, check, pairs = _runs(seed, arguments)
        features.update(case.features)
        for algorithm, adversary in pairs:
            try:
                with eagerly() if seed // len(TASKS) % 3 == 0 else nullcontext():
                    outcome, found = check(case, algorithm, adversary)
            except Exception as error:  # One crash must not hide the other seeds' outcomes.
                outcome, found = "crashed", [repr(error)]
            tally[f"{case.task} {outcome}"] += 1
            if found:
                failed.add(seed)
                print(
                    f"seed {seed} {case.task} {case.features} {algorithm}/{adversary}: {'; '.join(found)}",
                    flush=True,
                )
        if (done := seed - arguments.first + 1) % 250 == 0:
            print(f"{done} models done, {len(failed)} with a fault", file=sys.stderr)
    for outcome, count in sorted(tally.items()):
        print(f"{count:7} {outcome}")
    for feature, count in sorted(features.items()):
        print(f"{count:7} models with {feature}")
    print(f"{arguments.models} models, {tally.total()} runs, {len(failed)} models with a fault")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
