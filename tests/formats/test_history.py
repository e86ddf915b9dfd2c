"""Demand histories, and the sweep that they allow."""

import pytest

from tests.formats.files import assert_refused, converted, examples, solved

COSTS = {"costs.csv": "name,cost,shortage,holding\nbread,1,3,1\ncake,2,5,1\n"}
WIDE = "week,Cake,bread\n1,4,8\n2,4,10\n3,4,12\n"
LONG = "date,item,demand\n" + "".join(f"d{k},cake,4\nd{k},bread,{8 + 2 * k}\n" for k in range(3))


@pytest.mark.parametrize("history", [WIDE, LONG, "Sales of bread\n\n" + WIDE.replace(",", ";")])
def test_a_history_gives_means_deviations_and_the_empirical_distribution(history):
    request = converted({"history.csv": history} | COSTS, request=True, gamma=0.3)
    assert [(item["nominal"], item["deviation"]) for item in request["problem"]["items"]] == [(10, 2), (4, 0)]
    rows = [{"demand[bread]": bread, "demand[cake]": 4} for bread in (8, 10, 12)]
    assert request["simulation"]["distribution"] == {"type": "empirical", "rows": rows}
    assert {0, 0.3, 2} <= set(request["gammas"])


def test_the_table_s_own_forecast_wins_over_the_history():
    table = {"costs.csv": "name,cost,shortage,holding,nominal\nbread,1,3,1,11\ncake,2,5,1,6\n"}
    item = converted(table | {"history.csv": WIDE})["items"][0]
    assert (item["nominal"], item["deviation"]) == (11, 2)


@pytest.mark.parametrize(
    ("history", "words"),
    [
        (WIDE.replace("Cake", "caek"), ["row 1", "'cake'", "'caek'"]),
        (WIDE.replace("2,4,10", "2,,10"), ["row 3", "empty"]),
        (WIDE + ",13,7\n", ["row 5", "'week'", "empty"]),
        ("bread,cake\n1,2\n", ["one period"]),
        ("item,jan,feb\nbread,8,10\npie,4,4\n", ["no row for 'cake'"]),
    ],
)
def test_a_history_with_gaps_or_strays_is_refused(history, words):
    assert_refused(COSTS | {"history.csv": history}, ["'history.csv'", *words])


def test_dropped_files_lead_to_a_recommended_gamma():
    request = converted(examples("history.csv", "costs.csv"), request=True)
    result = solved(request)
    assert result.status == "optimal"
    assert result.recommended_gamma == min(result.points, key=lambda point: point.simulation.mean).gamma
