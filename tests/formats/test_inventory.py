"""Tables of items by period."""

import pytest

from tests.formats.files import assert_refused, cells, conversion, converted, examples, solved, workbook

LONG = (
    "item,week,forecast,deviation,cost,holding,backlog\n"
    "tea,1,40,8,3,0.2,5\ntea,2,50,10,3,0.2,5\njam,1,25,5,2,0.1,4\njam,2,30,6,2,0.1,4\n"
)
ITEMS = [
    {"name": "tea", "nominal": [40, 50], "deviation": [8, 10], "cost": 3, "holding": 0.2, "backlog": 5},
    {"name": "jam", "nominal": [25, 30], "deviation": [5, 6], "cost": 2, "holding": 0.1, "backlog": 4},
]
COSTS = "item,cost,holding,backlog,deviation\ntea,3,0.2,5,20%\njam,2,0.1,4,20%\n"
ACROSS = "item,Week 1,Week 2\ntea,40,50\njam,25,30\n"


def with_column(heading, *values):
    lines = zip(LONG.splitlines(), [heading, *values], strict=True)
    return {"a.csv": "".join(f"{line},{cell}\n" for line, cell in lines)}


def one_item(*periods):
    rows = "".join(f"{period},{10 + k},1,3,0.2,5\n" for k, period in enumerate(periods))
    return {"a.csv": "period,forecast,deviation,cost,holding,backlog\n" + rows}


def test_the_example_gives_every_field():
    problem = converted(examples("inventory.csv"))
    assert (problem["periods"], problem["capacity"]) == (["1", "2", "3", "4"], [110, 110, 90, 110])
    assert problem["items"][0] == {
        "name": "tea",
        "nominal": [40, 50, 70, 45],
        "deviation": [8, 10, 14, 9],
        "cost": [3, 3, 3.5, 3.5],
        "holding": 0.2,
        "backlog": [1.5, 1.5, 1.5, 6],
        "arriving": [20],
        "stock": 30,
        "lead_time": 1,
    }


def test_a_certain_forecast_is_ordered_period_by_period():
    result = solved(converted({"a.csv": LONG}, gamma=0))
    assert result.objective == pytest.approx(3 * 90 + 2 * 55)
    assert result.first_stage == pytest.approx({"order[tea,1]": 40, "order[jam,1]": 25})


@pytest.mark.parametrize(
    "files",
    [
        {"a.csv": LONG},
        {"a.csv": LONG.replace("tea,2", ",2").replace("jam,2", ",2")},
        {"a.csv": LONG.replace("tea,2", "TEA,2")},
        {"a.csv": LONG + "Total,,145,29,,,\n"},
        {"a.csv": LONG.replace("backlog", "Shortage cost")},
        {"a.csv": LONG.replace("forecast", "demand")},
        {"costs.csv": COSTS, "b.csv": ACROSS},
        {"costs.csv": COSTS, "b.csv": "week,tea,jam\n1,40,25\n2,50,30\n"},
        {"b.csv": "week,item,forecast\n2,Jam,30\n1,tea,40\n2,tea,50\n1,jam,25\n", "costs.csv": COSTS},
        {"a.csv": "item,cost,holding,backlog,deviation,W1,W2\ntea,3,0.2,5,20%,40,50\njam,2,0.1,4,20%,25,30"},
        {"a.xlsx": workbook(Plan=cells(LONG), Notes=[["Ask about the tea."]])},
        {
            "a.xlsx": workbook(
                Items=[row[:4] for row in cells(COSTS)],
                Forecast=cells(ACROSS),
                Deviation=cells("item,Week 1,Week 2\ntea,8,10\njam,5,6"),
            )
        },
    ],
)
def test_every_layout_gives_the_same_items(files):
    assert converted(files)["items"] == ITEMS


@pytest.mark.parametrize(
    ("periods", "order"),
    [
        (["10", "9", "11"], [1, 0, 2]),
        (["51", "52", "1", "2"], [0, 1, 2, 3]),
        (["48", "50", "2", "4"], [0, 1, 2, 3]),
        (["10", "11", "12", "8", "9"], [3, 4, 0, 1, 2]),
        (["Nov", "Dec", "Jan"], [0, 1, 2]),
        (["Jan 2026", "Dec 2025"], [1, 0]),
        (["2026-01-12", "2026-01-05"], [1, 0]),
        (["Q4 2025", "Q1 2026"], [0, 1]),
        (["spring", "summer", "autumn"], [0, 1, 2]),
    ],
)
def test_periods_come_in_the_order_of_time(periods, order):
    problem = converted(one_item(*periods))
    assert problem["periods"] == [periods[k] for k in order]
    assert problem["items"][0]["nominal"] == [10 + k for k in order]


@pytest.mark.parametrize(
    ("unit", "earlier", "later"), [("week", "3", "3"), ("month", "11", "2"), ("month", "Dec", "Jan")]
)
def test_a_column_of_years_orders_the_periods(unit, earlier, later):
    header = f"item,year,{unit},forecast,deviation,cost,holding\n"
    found = conversion({"a.csv": f"{header}tea,2026,{later},20,1,3,1\ntea,2025,{earlier},10,1,3,1\n"})
    assert found.document["periods"] == [f"2025 {earlier}", f"2026 {later}"]
    assert found.document["items"][0]["nominal"] == [10, 20]
    assert not any("not used" in note for note in found.notes)


def test_the_least_and_the_most_demand_may_replace_the_forecast():
    table = "item,week,Low,High,cost,holding,Backorder cost\ntea,1,32,48,3,0.2,5\ntea,2,40,60,3,0.2,5\n"
    assert converted({"a.csv": table})["items"] == ITEMS[:1]


def test_names_that_differ_in_case_stay_apart_if_they_share_a_period():
    items = converted({"a.csv": LONG.replace("jam", "Tea")})["items"]
    assert [(item["name"], item["nominal"]) for item in items] == [("tea", [40, 50]), ("Tea", [25, 30])]


def test_a_bare_capacity_is_read_only_where_its_meaning_is_plain():
    assert [item["maximum"] for item in converted(with_column("Capacity", 60, 60, 35, 35))["items"]] == [
        60,
        35,
    ]
    assert converted({"a.csv": LONG, "b.csv": "week,capacity\n1,90\n2,80\n"})["capacity"] == [90, 80]
    unclear = with_column("Capacity", 90, 80, 90, 80)
    assert_refused(unclear, ["`maximum`", "`capacity`"])
    assert converted(unclear, mapping={"Capacity": "capacity"})["capacity"] == [90, 80]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a.csv": LONG + "tea,2,50,10,3,0.2,5\n"}, ["row 6", "'tea' in '2'", "once"]),
        ({"a.csv": LONG.replace("jam,2,30,6,2,0.1,4\n", "")}, ["no `nominal` of 'jam' in '2'"]),
        ({"a.csv": LONG.splitlines()[0]}, ["no rows"]),
        (one_item("1", "2", "1", "2"), ["add a column `item`"]),
        ({"a.csv": LONG.replace("0.1", "-0.1")}, ["`holding` of 'jam'", "0 or more"]),
        ({"a.csv": LONG.replace("backlog", "Lost sale cost")}, ["stays owed"]),
        (with_column("Lead time (days)", 7, 7, 0, 0), ["counts days", "a period is a week"]),
        (with_column("Lead time", 1.5, "", 0, ""), ["whole number"]),
        (with_column("Lead time", 1, 0, 0, 0), ["both 1 and 0"]),
        (with_column("Stock", 5, 7, 0, 0), ["`arriving`"]),
        ({"a.csv": COSTS, "b.csv": ACROSS.replace("jam", "jamm")}, ["Did you mean 'jam'"]),
    ],
)
def test_what_is_unclear_is_refused(files, words):
    assert_refused(files, words)


def test_a_table_for_one_period_stays_a_newsvendor_beside_a_lead_time():
    table = "name,cost,shortage,holding,nominal,deviation,lead time\ntea,3,5,0.2,40,8,2\n"
    assert converted({"a.csv": table})["kind"] == "newsvendor"


def test_the_report_has_a_row_for_each_item_and_period():
    report = conversion(examples("inventory.csv")).report
    (table,) = report.tables
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
    assert (report.sheets[0].role, len(rows)) == ("inventory", 8)
    assert [(row["period"], row["nominal"], row["arriving"]) for row in rows[:2]] == [
        ("1", 40, 20),
        ("2", 50, 0),
    ]


def test_a_sweep_reaches_the_whole_box_and_no_set_is_fitted():
    request = converted({"a.csv": LONG}, request=True)
    assert (request["gammas"][-1], request["simulation"]["distribution"]) == (4, {"type": "uniform"})
    assert_refused({"a.csv": LONG}, ["Leave out `cover`"], cover=0.8)
