"""Plans over many periods, in a real browser."""

import pytest
from playwright.sync_api import expect

from benchmarks.staged_families import BOX, reservoirs
from tests.dashboard.browser import (
    column,
    curves,
    paste,
    press,
    request_of,
    rows,
    section,
    start,
    type_in,
    value,
    verdict,
)
from tests.dashboard.test_planning import MARKUP

ITEM = {"nominal": [10, 12, 14], "deviation": [2, 3, 4], "cost": 2, "holding": 1, "backlog": 9}
SHOP = {
    "kind": "inventory",
    "items": [ITEM | {"name": "tea, green"}, ITEM | {"name": MARKUP, "lead_time": 1, "stock": 12}],
    "uncertainty": {"type": "budget", "gamma": 2},
}


def assert_drawn(scope, chart, result, names):
    """The chart has the policy's own numbers, and the forecast and the worst case lie in its band."""
    drawn, variables = curves(scope, chart), result["policy"]["variables"]
    worst = result["first_stage"] | result["worst_case"]["second_stage"]
    heights = {label: [y for _, y in points] for label, points in drawn.items()}
    for label, field in (("At least", "low"), ("As forecast", "nominal"), ("At most", "high")):
        assert heights[label] == pytest.approx([variables[name][field] for name in names], abs=1e-3)
    assert heights["Worst case"] == pytest.approx([worst[name] for name in names], abs=1e-3)
    for low, high, *paths in zip(
        *map(heights.get, ("At least", "At most", "As forecast", "Worst case")), strict=True
    ):
        assert all(low - 1e-3 <= y <= high + 1e-3 for y in paths)


def test_an_inventory_s_orders_and_band_of_stock_are_drawn(dashboard, api):
    dashboard.get_by_label("Or pick an example").select_option("Roastery: ten weeks of orders and stock")
    expect(dashboard.locator("#summary")).to_have_text("Ready: 2 items, 10 periods.")
    expect(dashboard.get_by_label("Order whole units")).to_be_hidden()
    job_id = start(dashboard)
    expect(verdict(dashboard)).to_have_text("Optimal plan")
    result, view = api.job(job_id)["result"], section(dashboard, "Over time")
    weeks = request_of(api, job_id)["problem"]["periods"]
    assert not any("plays no part" in warning for warning in result["warnings"])
    assert list(column(dashboard, "Plan")) == ["house blend, W42", "espresso, W42"]
    expect(dashboard.get_by_role("button", name="Solve in whole units")).to_have_count(0)
    for item, orders in (("house blend", 10), ("espresso", 9)):
        view.get_by_label("Item to draw").select_option(item)
        assert_drawn(view, 0, result, [f"order[{item},{week}]" for week in weeks[:orders]])
        assert_drawn(view, 1, result, [f"stock[{item},{week}]" for week in weeks])
    first, *_, last = rows(view, "By period")
    assert value(first[2]) == pytest.approx(result["first_stage"]["order[espresso,W42]"], abs=0.01)
    assert last[:4] == ["W51", "120", "\N{EN DASH}", "\N{EN DASH}"]
    assert dashboard.evaluate("Object.keys(Chart.instances).length") == dashboard.locator("canvas").count()


def test_an_inventory_is_edited_tested_and_swept(dashboard, api):
    paste(dashboard, SHOP)
    type_in(dashboard, "Forecast 2: tea, green", "20")
    dashboard.get_by_label("Name of a new item").fill("jam")
    press(dashboard, "Add")
    job_id = start(dashboard)
    expect(verdict(dashboard)).to_have_text("Optimal plan")
    items = request_of(api, job_id)["problem"]["items"]
    assert [item["nominal"] for item in items] == [[10, 20, 14], [10, 12, 14], [0, 0, 0]]
    assert rows(dashboard, "Plan")[1][0] == f"{MARKUP}, period 1"
    section(dashboard, "Over time").get_by_label("Item to draw").select_option(MARKUP)
    assert dashboard.locator("main img, main b").count() == 0

    press(dashboard.locator("#job"), "Test my own plan")
    type_in(dashboard, "My order: tea, green, period 1", "30")
    before = dashboard.url
    dashboard.locator("#test").click()
    dashboard.wait_for_url(lambda url: url != before)
    expect(verdict(dashboard)).to_have_text("Plan checked")
    assert curves(section(dashboard, "Over time"))["As forecast"][0] == [0, 30]

    dashboard.locator("#gammas").fill("0, 6")
    before = dashboard.url
    dashboard.locator("#sweep").click()
    dashboard.wait_for_url(lambda url: url != before)
    expect(verdict(dashboard)).to_have_text("Gammas compared")
    stock = curves(section(dashboard, "Over time"), 1)
    assert stock["At most"][0][1] - stock["At least"][0][1] == pytest.approx(4)
    press(section(dashboard, "Gammas"), "0")
    stock = curves(section(dashboard, "Over time"), 1)
    assert stock["At most"] == stock["At least"]


def test_any_model_s_indexed_decisions_are_drawn_by_stage(dashboard, api):
    paste(dashboard, reservoirs(2, 3, BOX))
    job_id = start(dashboard)
    expect(verdict(dashboard)).to_have_text("Optimal plan")
    view = section(dashboard, "Over time")
    choice = view.get_by_label("Decision to draw")
    runs = [f"{role}[{dam},*]" for dam in (0, 1) for role in ("release", "spill", "level")]
    assert choice.locator("option").all_inner_texts() == runs
    choice.select_option("level[1,*]")
    assert_drawn(view, 0, api.job(job_id)["result"], [f"level[1,{month}]" for month in range(3)])
    assert [row[1] for row in rows(view, "Later decisions")[:7]] == [*"2222223"]
