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
from tests.oracle.disguises import Units
from tests.oracle.eager import eagerly
from tests.oracle.study_faults import case_faults

ALGORITHMS = ["auto", "kelley", "ccg"]
ADVERSARIES = ["auto", "enumeration", "mip"]
TIME_LIMIT = 30


def run(problem, algorithm="auto", adversary="auto"):
    """The solver's result and the iterations that it streamed, as plain dicts."""
    return _run({"problem": problem, "options": {"algorithm": algorithm, "adversary": adversary}})


def _run(request):
    request["options"]["time_limit"] = TIME_LIMIT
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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--algorithm", choices=[*ALGORITHMS, "accpm", "subgradient"])
    parser.add_argument("--adversary", choices=[*ADVERSARIES, "closed_form"])
    parser.add_argument("--rotate", action="store_true", help="one or two methods a model, changing by seed")
    parser.add_argument("--show", type=int, metavar="SEED", help="print this seed's request and stop")
    arguments = parser.parse_args()
    if arguments.show is not None:
        print(json.dumps(draw_case(arguments.show).request()))
        return 0
    algorithms = [arguments.algorithm] if arguments.algorithm else ALGORITHMS
    adversaries = [arguments.adversary] if arguments.adversary else ADVERSARIES
    tally, features, failed = Counter(), Counter(), set()
    for seed in range(arguments.first, arguments.first + arguments.models):
        case = draw_case(seed)
        features.update(case.features)
        pairs = methods(case.task, algorithms, adversaries)
        for algorithm, adversary in in_rotation(seed, case.task, pairs) if arguments.rotate else pairs:
            try:
                with eagerly() if seed // len(TASKS) % 3 == 0 else nullcontext():
                    outcome, found = compare_case(case, algorithm, adversary)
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
