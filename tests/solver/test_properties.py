"""Properties that every solve must have, on seeded random models."""

import random
from itertools import count, islice, pairwise

import pytest

from tests.oracle import extensive
from tests.oracle.cases import draw_case
from tests.oracle.compare import ADVERSARIES, ALGORITHMS, compare, compare_case, in_rotation, methods, run
from tests.oracle.eager import eagerly
from tests.oracle.faults import close
from tests.oracle.models import draw_solved, negated, rescaled


def assert_answer(problem, status, optimum):
    result, _ = run(problem)
    assert result["status"] == status
    if status == "optimal":
        assert close(result["objective"], optimum), f"{result['objective']}, not {optimum}"


@pytest.mark.parametrize("seed", range(100))
def test_auto_agrees_with_the_extensive_form(seed):
    assert compare(*draw_solved(seed))[1] == []


@pytest.mark.parametrize("adversary", ADVERSARIES)
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_method_agrees_with_the_extensive_form(algorithm, adversary):
    found = {seed: compare(*draw_solved(seed), algorithm, adversary)[1] for seed in range(100, 120)}
    assert {seed: faults for seed, faults in found.items() if faults} == {}


@pytest.mark.parametrize("seed", range(28))
def test_every_task_agrees_with_the_oracle_in_any_disguise(seed):
    case = draw_case(seed)
    for algorithm, adversary in in_rotation(seed, case.task, methods(case.task)):
        assert compare_case(case, algorithm, adversary)[1] == []


@pytest.mark.parametrize("seed", [*range(28, 56), 741, 3456, 4369])
def test_the_methods_for_large_models_agree_with_the_oracle_too(seed):
    case = draw_case(seed)
    with eagerly():
        for algorithm, adversary in in_rotation(seed, case.task, methods(case.task)):
            assert compare_case(case, algorithm, adversary)[1] == []


@pytest.mark.parametrize("index", range(15))
def test_the_optimum_never_improves_as_gamma_grows(index):
    models = (draw_solved(seed)[0] for seed in count())
    problem = next(islice((p for p in models if "gamma" in p.get("uncertainty", {})), index, None))
    costs = []
    for gamma in (0, 0.5, 1, 1.75, 3, 6):
        result, _ = run({**problem, "uncertainty": {**problem["uncertainty"], "gamma": gamma}})
        if result["status"] == "optimal":
            costs.append(extensive.sign(problem) * result["objective"])
        else:
            costs.append({"infeasible": float("inf"), "unbounded": -float("inf")}[result["status"]])
    assert all(later >= earlier or close(later, earlier) for earlier, later in pairwise(costs)), costs


@pytest.mark.parametrize("seed", range(40))
def test_reordering_rows_and_variables_changes_nothing(seed):
    problem, answer = draw_solved(seed)
    rng = random.Random(seed)
    shuffled = {key: rng.sample(problem[key], len(problem[key])) for key in ("constraints", "variables")}
    assert_answer(problem | shuffled, answer.status, answer.optimum)


@pytest.mark.parametrize("seed", range(30, 90))
def test_rescaling_rows_changes_nothing(seed):
    problem, answer = draw_solved(seed)
    rng = random.Random(seed)
    rows = [rescaled(row, 10.0 ** rng.choice([-4, 4, rng.uniform(-4, 4)])) for row in problem["constraints"]]
    assert_answer({**problem, "constraints": rows}, answer.status, answer.optimum)


@pytest.mark.parametrize("seed", range(80, 120))
def test_exchanging_min_and_max_negates_the_optimum(seed):
    problem, answer = draw_solved(seed)
    assert_answer(negated(problem), answer.status, -answer.optimum)
