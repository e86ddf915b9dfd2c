"""The explanation, and the steps after a task's main work, as the command and the client show them."""

import json

import pytest

from recourse_cli.live import LiveBounds
from recourse_cli.report import print_result
from recourse_client import models
from recourse_schemas.results import explanation, solve
from tests.solver.studies import observed, run, rush_order
from tests.solver.test_newsvendor import BREAD, shop
from tests.stack import recourse

EXPLAIN = {"explain": True}


@pytest.fixture
def printed(capsys):
    def words(result):
        print_result(result.model_dump())
        return " ".join(capsys.readouterr().out.split())

    return words


def test_the_report_says_what_caution_costs_and_buys(printed):
    text = printed(run("solve", shop(BREAD | {"minimum": 6}), options=EXPLAIN))
    assert "this plan earns 12, which is 8 less than the plan that trusts the forecast" in text
    assert "this plan gives 9, and the plan that trusts the forecast gives 5." in text
    assert "order[bread] 6 10" in text
    assert "lower bound of order[bread] >= 6 -1" in text


def test_the_report_gives_each_later_decision_its_range(printed):
    item = {"name": "tea", "nominal": [10, 10], "deviation": 2, "cost": 1, "holding": 1}
    text = printed(run("solve", {"kind": "inventory", "items": [item], "uncertainty": {"type": "box"}}))
    assert "order[tea,2] 2 10 8 12" in text
    assert text.count("order[tea,1]") == 1


def test_the_report_says_how_much_to_relax(printed):
    problem = rush_order({"upper": 1})
    problem["variables"][0]["upper"] = 12
    text = printed(run("solve", problem, options=EXPLAIN))
    assert "upper bound of order <= 12 <= 14" in text
    assert "makes it feasible, with a guaranteed objective of 17." in text
    assert "trusts the forecast fails in some cases of the set: it cannot meet meet." in text


def test_a_sweep_on_a_service_names_its_gamma_before_the_comparison(service_url):
    days = observed([{"demand": demand} for demand in (6, 9, 11, 13, 14, 15, 12.5)])
    request = {"task": "sweep", "problem": rush_order(), "gammas": [0, 0.5], "simulation": days}
    done = recourse("solve", "-", "--url", service_url, input=json.dumps(request | {"options": EXPLAIN}))
    assert done.stderr.splitlines()[-3:] == [
        "Recommended gamma: 0.5",
        "Working out the explanation, for at most 30 s. Ctrl-C skips this.",
        "Comparing with the best average on the sample, for at most 30 s. Ctrl-C skips this.",
    ]
    assert "worse than its guarantee, or fails, in 42.9% of the samples" in done.stdout


def test_a_step_is_announced_once_after_the_last_bounds(capsys):
    bounds = {"lower_bound": 1, "upper_bound": 2, "gap": 0.5, "seconds": 0}
    with LiveBounds() as live:
        for number, step in enumerate([None, None, "tie_break", "tie_break"]):
            live.on_iteration(solve.Iteration(iteration=number, step=step, **bounds))
    assert [line.split()[0] for line in capsys.readouterr().err.splitlines()[1:]] == ["0", "1", "Looking"]


@pytest.mark.parametrize(
    "name", ["Explanation", "ForecastPlan", "FamilyPart", "Binding", "Change", "Relaxation"]
)
def test_the_client_knows_every_field_of_an_explanation(name):
    assert set(getattr(models, name).__annotations__) == set(getattr(explanation, name).model_fields)
