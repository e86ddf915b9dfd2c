"""The algorithms on structured models, against the extensive form."""

import os

import pytest

from benchmarks import families
from recourse.core.errors import NotApplicable
from tests.oracle import compare, extensive
from tests.solver import networks

SEEDS = range(int(os.environ.get("ADVERSARY_SEEDS", "1")))


@pytest.fixture
def light_cuts_alone(monkeypatch):
    """Otherwise the clock decides whether light cuts or `ccg` ends the run."""
    monkeypatch.setattr("recourse.core.effort.BendersEffort.HEAD_START", float("inf"))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("family", networks.MODELS)
def test_auto_kelley_and_ccg_reach_the_extensive_optimum(family, seed):
    problem = networks.MODELS[family](seed + 100)
    answer = extensive.solve(problem)
    for algorithm, adversary in (("auto", "auto"), ("kelley", "auto"), ("ccg", "mip")):
        assert compare.compare(problem, answer, algorithm, adversary) == (f"agreed: {answer.status}", [])


@pytest.mark.parametrize(
    ("problem", "algorithm", "rounds"),
    [
        (networks.linear(families.newsvendor(50, 5.5)), "compact", 1),
        (networks.linear(families.production(2, 30, 15)), "compact", 1),
        (networks.capped_rush(0, items=40), "compact", 1),
        (networks.outages(0), "light_cuts", None),
        (networks.workshop(0, holding=70), "ccg", None),
    ],
)
def test_auto_reads_structure_from_the_matrices_whatever_the_order(
    problem, algorithm, rounds, light_cuts_alone
):
    problem = problem | {key: problem[key][::-1] for key in ("variables", "constraints", "parameters")}
    result = networks.solve(problem, iteration_limit=rounds)
    assert (result.status, result.algorithm) == ("optimal", algorithm)


def test_kelley_reaches_the_thesis_optimum_in_about_its_number_of_rounds():
    result = networks.solve(families.newsvendor(50, 5), algorithm="kelley", iteration_limit=200)
    assert (result.status, result.objective) == ("optimal", pytest.approx(23478.3397))


def test_large_compact_forms_agree_with_small_ones_solved_plainly(monkeypatch):
    problems = families.newsvendor(60, 7.5), families.production(5, 20, 4)
    plain = [networks.solve(problem).objective for problem in problems]
    monkeypatch.setattr("recourse.core.effort.MasterEffort.LARGE_HEIGHT", 0)
    assert [networks.solve(problem).objective for problem in problems] == pytest.approx(plain, rel=2e-6)


def test_the_plan_table_spans_several_pages_and_obeys_first_stage_rows(light_cuts_alone):
    problem = networks.outages(3, sites=14, customers=3, gamma=1)
    pair = {"terms": {"open12": 1, "open13": 1, "down0": -1}, "sense": ">=", "rhs": 1}
    problem["constraints"] += [pair, {"terms": {f"open{i}": 1 for i in range(14)}, "sense": "==", "rhs": 4}]
    result = networks.solve(problem)
    assert (result.algorithm, result.objective) == (
        "light_cuts",
        pytest.approx(extensive.solve(problem).optimum),
    )


@pytest.mark.parametrize("family", networks.MODELS)
def test_affine_rules_bracket_the_optimum_with_a_plan_that_keeps_its_promise(family):
    problem = networks.MODELS[family](0)
    result, optimum = networks.solve(problem, algorithm="affine"), extensive.solve(problem).optimum
    assert result.status in ("optimal", "gap_remains")
    assert result.lower_bound <= optimum * (1 + 1e-6)
    assert (
        optimum * (1 - 1e-6) <= extensive.worth(problem, result.first_stage) <= result.objective * (1 + 1e-6)
    )


def test_affine_rules_in_both_directions_are_exact_on_the_newsvendor():
    result = networks.solve(families.newsvendor(50, 5), algorithm="affine", iteration_limit=1)
    assert result.objective == pytest.approx(23478.3397)


def test_affine_refuses_a_list_of_scenarios():
    problem = networks.stores(0) | {"uncertainty": {"type": "scenarios", "scenarios": [{}]}}
    with pytest.raises(NotApplicable, match="list of points"):
        networks.solve(problem, algorithm="affine")
