"""A planner's daily work in a real browser: check what was read, edit, solve, compare, and download."""

import csv
import gzip
import io
import re

import pytest
from openpyxl import Workbook
from playwright.sync_api import expect

from tests.dashboard.browser import (
    FILES,
    column,
    figure,
    paste,
    press,
    request_of,
    rows,
    section,
    show,
    start,
    type_in,
    upload,
    value,
    verdict,
    workbook,
)
from tests.service.sample_requests import newsvendor, tiny

PASTE = """(cell, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


def solved(page, api, label="Solve"):
    """The id and the result of a run, once the page has its simulated days too."""
    job_id = start(page, label)
    expect(page.locator(".lead")).to_contain_text("outside it")
    return job_id, api.job(job_id)["result"]


def ready(page):
    expect(page.locator("#summary")).to_contain_text("Ready")


def daily_profits(items, plan):
    """Worked out from the till export itself, with none of the product's code."""
    days = {}
    for sale in csv.DictReader((FILES / "till.csv").read_text().splitlines()):
        item = next(item for item in items if item["name"] == sale["Item"])
        order = plan[f"order[{item['name']}]"]
        sold = min(order, float(sale["Qty"]))
        profit = item["price"] * sold + item["salvage"] * (order - sold) - item["cost"] * order
        days[sale["Date"]] = days.get(sale["Date"], 0) + profit
    return list(days.values())


def test_a_till_export_is_mapped_edited_solved_compared_and_downloaded(dashboard, api):
    page = dashboard
    upload(page, "till.csv", (FILES / "till.csv").read_text())
    upload(page, "prices.csv", (FILES / "prices.csv").read_text().replace("Salvage", "Day-old shelf"))
    expect(page.locator("#notes")).to_contain_text("Day-old shelf")
    expect(page.get_by_label("Qty in till.csv")).to_have_value("demand")
    expect(page.get_by_label("Gross sales in till.csv")).to_have_value("ignore")
    type_in(page, "Cost: baguette", "0,7")
    page.get_by_label("Day-old shelf in prices.csv").select_option(label="Value of a leftover")
    expect(page.get_by_label("Salvage: rye loaf")).to_have_value("0.5")
    expect(page.get_by_label("Cost: baguette")).to_have_value("0.7")

    page.get_by_label("Share of days to cover").select_option("0.8")
    files = [("files", (name, (FILES / name).read_bytes())) for name in ("till.csv", "prices.csv")]
    fit = api.post("/v1/convert", files=files, data={"cover": 0.8, "report": True}).json()["report"]["fit"]
    expect(page.locator("#gamma")).to_have_value(f"{fit['gamma']:g}")
    expect(page.locator("#fit")).to_contain_text(f"{fit['held_out_covered']} of 14 held-out days covered")

    first, result = solved(page, api)
    items, plan, explanation = (
        request_of(api, first)["problem"]["items"],
        result["first_stage"],
        result["explanation"],
    )
    trusting = explanation["forecast_plan"]
    outside = sum(profit < result["objective"] - 1e-6 for profit in daily_profits(items, plan))
    assert (items[0]["cost"], items[2]["salvage"]) == (0.7, 0.5)
    assert outside > 0
    expect(page.locator(".lead")).to_have_text(
        f"This plan earns {trusting['nominal_objective'] - explanation['nominal_objective']:.0f} less "
        "than the forecast's plan if the forecast holds; "
        f"the worst-case profit rises from {trusting['worst_objective']:.0f} to {result['objective']:.0f}; "
        f"{100 * outside / 70:.2g}% of days fall outside it."
    )
    orders = column(page, "Plan")
    assert list(orders) == [item["name"] for item in items]
    assert all(orders[item["name"]] % item["pack"] == 0 for item in items)
    assert column(page, "Plan", 3) == {name: trusting["first_stage"][f"order[{name}]"] for name in orders}
    assert column(page, "Profit by part", 2)["Total"] == pytest.approx(result["objective"], abs=0.005)

    page.reload()
    press(page, "Edit and rerun")
    expect(page.locator("#spread option:checked")).to_have_text("The 70 rows of the history")
    type_in(page, "Purchasing budget", "250")
    second, capped = solved(page, api)
    expect(section(page, "What binds")).to_contain_text("of the budget of 250")
    stem = "till.csv, prices.csv · baguette cost 0.7"
    assert [api.job(job)["name"] for job in (first, second)] == [
        f"{stem} · gamma {fit['gamma']:g}",
        f"{stem} · budget 250 · gamma {fit['gamma']:g}",
    ]
    book = workbook(page, page.get_by_role("button", name="Download workbook"))
    assert {row["variable"]: row["value"] for row in book["plan"]} == capped["first_stage"]
    assert sum(row["worst_case"] for row in book["parts"]) == pytest.approx(capped["objective"])

    page.locator(f'#job-list li:has(a[href="#{first}"])').get_by_role("button", name="Side by side").click()
    assert rows(page, "What differs") == [["Purchasing budget", "250", "\N{EN DASH}"]]
    measures = {row[0]: row[1:] for row in rows(page, "How they do")}
    assert value(measures["Worst-case profit"][2]) == pytest.approx(
        result["objective"] - capped["objective"], abs=0.005
    )
    assert value(measures["Average profit"][1]) == pytest.approx(
        sum(daily_profits(items, plan)) / 70, abs=0.005
    )
    assert column(page, "Plans", 2) == orders


def test_a_workbooks_spare_sheet_can_be_left_out_and_a_short_history_is_not_fitted(dashboard, api):
    book, file = Workbook(), io.BytesIO()
    for title, cost in (("Now", 1), ("Old", 2)):
        sheet = book.create_sheet(title)
        sheet.append(["item", "cost", "price", "salvage"])
        sheet.append(["bread", cost, 3, 0])
    book.save(file)
    upload(dashboard, "prices.xlsx", file.getvalue())
    upload(
        dashboard,
        "sales.csv.gz",
        gzip.compress(b"date,bread\n2025-03-03,90\n2025-03-04,100\n2025-03-05,110\n"),
    )
    expect(dashboard.get_by_label("bread in sales.csv")).to_be_visible()
    expect(dashboard.locator("#files-error")).to_contain_text("Old")
    dashboard.get_by_label("Use prices.xlsx/Old").uncheck()
    expect(dashboard.locator("#fit")).to_contain_text("not fitted")
    (item,) = request_of(api, start(dashboard))["problem"]["items"]
    assert (item["cost"], item["nominal"], item["deviation"]) == (1, 100, 20)


def test_all_bad_cells_show_at_once_beside_the_columns_that_were_read(dashboard):
    upload(
        dashboard,
        "bad.csv",
        "item,cost,price,forecast,deviation\nbread,cheap,2,100,10\ncake,1,3,lots,5\npie,1,#REF!,9,2\n",
    )
    expect(dashboard.locator("#files-error p")).to_have_text(
        [re.compile(word) for word in ("cheap", "lots", "#REF!")]
    )
    expect(dashboard.get_by_label("forecast in bad.csv")).to_have_value("nominal")
    expect(dashboard.locator("#data")).to_be_hidden()


@pytest.mark.parametrize(
    ("heading", "choice", "reach", "distribution"),
    [
        ("deviation", "range", 10, {"type": "uniform"}),
        ("deviation", "deviation", 20, {"type": "normal", "scale": 0.5, "minimum": 0}),
        ("std dev", "given", 20, {"type": "normal", "scale": 0.5, "minimum": 0}),
    ],
)
def test_a_range_and_a_standard_deviation_are_kept_apart(
    dashboard, api, heading, choice, reach, distribution
):
    upload(dashboard, "one.csv", f"name,cost,shortage,holding,nominal,{heading}\nbread,1,4,1,100,10\n")
    ready(dashboard)
    dashboard.locator("#spread").select_option(choice)
    dashboard.locator("#gammas").fill("1")
    job_id = start(dashboard, "Compare")
    request = request_of(api, job_id)
    assert (request["problem"]["items"][0]["deviation"], request["simulation"]["distribution"]) == (
        reach,
        distribution,
    )
    (point,) = api.finished(job_id)["result"]["points"]
    # The set is the whole range, so only a bell curve can pass its worst case.
    assert (point["simulation"]["exceeds_share"] > 0) == (choice != "range")


def test_edits_are_checked_pasted_and_undone_and_my_own_plan_is_tested(dashboard, api):
    page = dashboard
    page.get_by_label("Or pick an example").select_option("Bakery: costs and a sales history")
    type_in(page, "Cost: brioche", "1,100")
    expect(page.get_by_label("Cost: brioche")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#data-error")).to_contain_text("1,100")
    press(page, "Undo")
    expect(page.get_by_label("Cost: brioche")).to_have_value("1.1")
    for name in ("croissant", "rye loaf", "brioche", "apple tart"):
        press(page, f"Remove {name}")
    page.get_by_label("Name of a new item").fill("007")
    press(page, "Add")
    page.get_by_label("Cost: baguette").evaluate(PASTE, "1\t4\t1\t100\t20\r\n2\t5\t0\t10\t0\r\n")
    expect(page.get_by_label("Forecast: 007")).to_have_value("10")
    page.locator("#gamma").fill("1")
    press(page, "Test a plan of my own")
    type_in(page, "My order: baguette", "90")
    _, result = solved(page, api, "Test this plan")

    # 90 + 20 to buy, and then 4 for each of 10 or, at worst, 30 short. The forecast's plan buys 100.
    assert result["first_stage"] == {"order[baguette]": 90, "order[007]": 10}
    expect(page.locator(".lead")).to_contain_text(
        "Your plan costs 30 more than the forecast's plan if the forecast holds; "
        "the worst-case cost rises from 200 to 230;"
    )
    expect(page.locator("#job h2")).to_contain_text("my own plan · gamma 1")


def test_a_stored_job_keeps_its_order_and_can_be_simulated_rerun_and_tested(dashboard, api):
    names = ["b", "20", "__proto__", "3"]
    problem = {
        "kind": "linear",
        "variables": [{"name": name, "stage": 1} for name in names],
        "parameters": [{"name": name, "nominal": 5, "deviation": 1} for name in ("9", "1")],
        "objective": {"terms": dict.fromkeys(names, 1)},
        "constraints": [{"terms": {name: k + 1}, "sense": ">=", "rhs": "9"} for k, name in enumerate(names)],
        "uncertainty": {"type": "box"},
    }
    job_id = api.submit({"problem": problem})
    show(dashboard, job_id)
    assert list(column(dashboard, "Plan").items()) == [("b", 6), ("20", 3), ("__proto__", 2), ("3", 1.5)]
    assert list(column(dashboard, "Worst case")) == ["9", "1"]
    start(dashboard, "Simulate this plan")
    expect(dashboard.locator(".lead")).to_have_text(
        "The worst-case cost is 12.50; none of the 5,000 outcomes falls outside it."
    )
    show(dashboard, job_id)
    assert request_of(api, start(dashboard, "Run again")) == request_of(api, job_id)

    press(dashboard, "Test my own plan")
    expect(dashboard.get_by_label("My value: __proto__")).to_have_value("2")
    type_in(dashboard, "My value: 20", "2")
    start(dashboard, "Test this plan")
    expect(verdict(dashboard)).to_have_text("Plan fails")
    assert "constraints[1]" in [row[0] for row in rows(dashboard, "Conflict")]


def test_a_fractional_plan_offers_whole_units(dashboard, api):
    item = {"name": "bread", "cost": 1, "shortage": 3, "holding": 1, "nominal": 10, "deviation": 5}
    paste(
        dashboard,
        {
            "name": "Loaves",
            "problem": {"kind": "newsvendor", "items": [item], "uncertainty": {"type": "box"}},
        },
    )
    solved(dashboard, api)
    assert column(dashboard, "Plan") == {"bread": 12.5}
    job_id, result = solved(dashboard, api, "Solve in whole units")
    # 12 loaves cost at worst 12 + 3 * 3, and 13 cost 13 + 8. The forecast of 10 breaks the tie.
    assert (result["first_stage"], result["objective"]) == ({"order[bread]": 12}, pytest.approx(21))
    assert api.job(job_id)["name"] == "Loaves · whole units"


def test_a_binding_budget_shows_what_more_of_it_is_worth(dashboard):
    # Each unit of budget buys a loaf for 1, which saves a shortage of 4.
    item = {"name": "bread", "cost": 1, "shortage": 4, "holding": 1, "nominal": 100, "deviation": 20}
    paste(dashboard, {"kind": "newsvendor", "items": [item], "budget": 90, "uncertainty": {"type": "box"}})
    start(dashboard)
    assert rows(dashboard, "What binds") == [["Purchasing budget", "at most 90", "\N{MINUS SIGN}3.00"]]


def test_a_sweep_recommends_while_its_last_step_runs(dashboard, api):
    # The best average for so many items takes minutes, and the step may use a tenth of the time limit.
    request = newsvendor(1500, time_limit=3000) | {"task": "sweep", "gammas": [0, 1], "simulation": {}}
    job_id = api.submit(request)
    show(dashboard, job_id)
    expect(dashboard.locator(".verdict")).to_contain_text("best possible average")
    advised = api.job(job_id)["progress"]["recommended_gamma"]
    expect(figure(dashboard, "Recommended gamma")).to_have_text(f"{advised:g}")
    assert len(rows(dashboard, "Plan")) == 12
    expect(verdict(dashboard)).to_have_text("Running")


def test_a_limit_without_a_plan_shows_its_reason_and_marks_the_candidate(dashboard, api):
    request = tiny(options={"algorithm": "kelley", "iteration_limit": 1})
    request["problem"]["variables"][1]["upper"] = 1
    job_id = api.submit(request)
    result = api.finished(job_id)["result"]
    show(dashboard, job_id)
    expect(dashboard.locator(".verdict")).to_contain_text("No plan was proved to hold")
    expect(section(dashboard, "Unproved candidate")).to_contain_text("not proved to hold")
    assert column(dashboard, "Unproved candidate") == result["candidate"]["first_stage"]
    expect(dashboard.get_by_label("Warnings", exact=True).locator("li")).to_have_text(result["warnings"])
    expect(dashboard.locator(".lead")).to_have_count(0)
    expect(dashboard.get_by_role("button", name="Download plan")).to_have_count(0)
