"""Compare the solver with the oracle on seeded models: `python -m tests.oracle.compare --models 5000`."""

import argparse
import json
import sys
from collections import Counter
from itertools import product

from schemas.parsing import parse_request
from solver.control import Hooks
from solver.errors import NotApplicable
from solver.tasks import run_task
from tests.oracle import extensive
from tests.oracle.faults import faults
from tests.oracle.models import draw, draw_solved

ALGORITHMS = ["auto", "kelley", "ccg"]
ADVERSARIES = ["auto", "enumeration", "mip"]
TIME_LIMIT = 30


def run(problem, algorithm="auto", adversary="auto"):
    """The solver's result and the iterations that it streamed, as plain dicts."""
    options = {"algorithm": algorithm, "adversary": adversary, "time_limit": TIME_LIMIT}
    request = parse_request(json.dumps({"problem": problem, "options": options}).encode())
    iterations = []
    result = run_task(request, Hooks(on_iteration=lambda record: iterations.append(record.model_dump())))
    return result.model_dump(), iterations


def good_cause(problem, algorithm, adversary):
    """Why this method may refuse this model, if it may."""
    if algorithm in ("accpm", "subgradient") and any(map(extensive.is_integer, problem["variables"])):
        return "a method of interior points or gradient steps cannot keep variables whole"
    if adversary == "mip" and problem.get("uncertainty", {}).get("type") == "scenarios":
        return "a list of scenarios is no polytope to search"
    if adversary == "closed_form":
        return "the closed form needs simple recourse"
    return None


def compare(problem, answer, algorithm="auto", adversary="auto"):
    """One run's outcome for the tally, and its faults."""
    try:
        result, iterations = run(problem, algorithm, adversary)
    except NotApplicable as refusal:
        cause = good_cause(problem, algorithm, adversary)
        return (
            (f"refused: {cause}", []) if cause else ("disagreed", [f"refused without good cause: {refusal}"])
        )
    try:
        found = list(faults(problem, answer, result, iterations))
    except extensive.Undecided as doubt:
        return "undecided", [f"the oracle could not check the result: {doubt}"]
    return "disagreed" if found else f"agreed: {answer.status}", found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--algorithm", choices=[*ALGORITHMS, "accpm", "subgradient"])
    parser.add_argument("--adversary", choices=[*ADVERSARIES, "closed_form"])
    parser.add_argument("--rotate", action="store_true", help="one adversary per algorithm, changing by seed")
    parser.add_argument("--show", type=int, metavar="SEED", help="print this seed's problem and stop")
    arguments = parser.parse_args()
    if arguments.show is not None:
        print(json.dumps(draw(arguments.show)))
        return 0
    algorithms = [arguments.algorithm] if arguments.algorithm else ALGORITHMS
    adversaries = [arguments.adversary] if arguments.adversary else ADVERSARIES
    tally, failed = Counter(), set()
    for seed in range(arguments.first, arguments.first + arguments.models):
        problem, answer = draw_solved(seed)
        rotated = [(name, adversaries[(seed + i) % len(adversaries)]) for i, name in enumerate(algorithms)]
        for algorithm, adversary in rotated if arguments.rotate else product(algorithms, adversaries):
            try:
                outcome, found = compare(problem, answer, algorithm, adversary)
            except Exception as error:  # One crash must not hide the other seeds' outcomes.
                outcome, found = "crashed", [repr(error)]
            tally[outcome] += 1
            if found:
                failed.add(seed)
                print(f"seed {seed} {algorithm}/{adversary}: {'; '.join(found)}", flush=True)
        if (done := seed - arguments.first + 1) % 25 == 0:
            print(f"{done} models done, {len(failed)} with a fault", file=sys.stderr)
    for outcome, count in sorted(tally.items()):
        print(f"{count:7} {outcome}")
    print(f"{arguments.models} models, {tally.total()} runs, {len(failed)} models with a fault")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
