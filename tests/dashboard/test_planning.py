"""From a planner's file to a plan and a gamma, in a real browser."""

import csv
import json

import pytest
from playwright.sync_api import expect

from recourse_schemas.problems.linear import LinearProblem
from tests.dashboard.browser import (
    FILES,
    column,
    curves,
    download,
    figure,
    growing,
    opened,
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
from tests.service.sample_requests import example, newsvendor, slow, tiny
from tests.stack import eventually

HEADER = "name,cost,shortage,holding,nominal,deviation\n"
MARKUP = "<img src=x onerror=alert(1)><b>&amp;"


def test_a_file_becomes_a_chart_a_plan_and_a_download(dashboard, api):
    dashboard.get_by_label("Gamma", exact=True).fill("2,5")
    dashboard.locator("#files").set_input_files(FILES / "items.csv")
    dashboard.get_by_label("Order whole units").uncheck()
    dashboard.get_by_text("More options").click()
    dashboard.get_by_label("Method").select_option("kelley")
    job_id = start(dashboard)
    expect(verdict(dashboard)).to_have_text("Optimal plan")

    result = api.job(job_id)["result"]
    assert api.get(f"/v1/jobs/{job_id}/request").json()["problem"]["uncertainty"]["gamma"] == 2.5
    expect(dashboard.locator(".lead")).to_contain_text(f"to {result['objective']:.0f}")
    orders = {name[6:-1]: x for name, x in result["first_stage"].items()}
    assert column(dashboard, "Plan") == pytest.approx(orders, abs=0.005)
    assert column(dashboard, "Worst case")["baguette"] == 180
    assert (
        column(dashboard, "Worst case", 2)["baguette"]
        == result["worst_case"]["parameters"]["demand[baguette]"]
    )
    uppers = [
        [i["iteration"], i["upper_bound"]]
        for i in api.iterations(job_id)
        if i["upper_bound"] and not i["step"]
    ]
    eventually(lambda: curves(dashboard)["Upper bound U"] == uppers)
    expect(dashboard.locator("canvas")).to_be_visible()
    table = download(dashboard, dashboard.get_by_role("button", name="Download plan"))
    plan = {row["variable"]: float(row["value"]) for row in csv.DictReader(table.splitlines())}
    assert plan == result["first_stage"]


def test_bounds_are_drawn_live_and_a_cancelled_plan_is_not_called_optimal(dashboard, api):
    upload(dashboard, "slow.json", json.dumps(slow()).encode("utf-16"))
    job_id = start(dashboard)
    growing(dashboard, "Upper bound U")
    expect(verdict(dashboard)).to_have_text("Running")
    entry = dashboard.locator("#job-list li").first
    entry.get_by_role("button", name="Cancel").click()

    expect(verdict(dashboard)).to_have_text("Cancelled")
    expect(dashboard.locator(".verdict")).to_contain_text("a better one may exist")
    assert "optimal" not in dashboard.locator("#job").inner_text().lower()
    saved = json.loads(download(dashboard, dashboard.get_by_role("button", name="Result JSON")))
    assert saved["result"] == api.job(job_id)["result"]
    listed = dashboard.locator(f'#job-list li:has(a[href="#{job_id}"])')
    assert len(workbook(dashboard, listed.get_by_role("button", name="Workbook"))["plan"]) == 1000


def test_dropped_files_add_up_and_the_sweep_recommends_a_gamma_on_their_history(dashboard, api):
    drop = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }"""
    dashboard.evaluate(drop, ["costs.csv", (FILES / "costs.csv").read_text()])
    expect(dashboard.locator("#files-error")).to_contain_text("costs.csv")
    dashboard.evaluate(drop, ["history.csv", (FILES / "history.csv").read_text()])
    job_id = start(dashboard, "Compare")
    expect(verdict(dashboard)).to_have_text("Gammas compared")

    assert api.get(f"/v1/jobs/{job_id}/request").json()["simulation"]["distribution"]["type"] == "empirical"
    result = api.job(job_id)["result"]
    best = result["recommended_gamma"]
    means = {point["gamma"]: point["simulation"]["mean"] for point in result["points"]}
    assert value(figure(dashboard, "Recommended gamma").inner_text()) == best
    assert {label: dict(points) for label, points in curves(dashboard).items()} == {
        "Average cost": means,
        "Recommended": {best: means[best]},
    }
    expect(dashboard.locator("#gamma")).to_have_value(f"{best:g}")
    press(section(dashboard, "Gammas"), "0")
    expect(dashboard.locator("#gamma")).to_have_value("0")
    trusting = list(result["points"][0]["first_stage"].values())
    assert list(column(dashboard, "Plan").values()) == pytest.approx(trusting)
    table = download(dashboard, dashboard.get_by_role("button", name="Download plan"))
    assert [float(row["value"]) for row in csv.DictReader(table.splitlines())] == trusting
    book = workbook(dashboard, dashboard.get_by_role("button", name="Download workbook"))
    assert [row["value"] for row in book["plan"]] == pytest.approx(trusting)
    press(dashboard, f"{best:g} ◆")
    solved = api.finished(start(dashboard, "Solve at this gamma"))["result"]
    (point,) = (point for point in result["points"] if point["gamma"] == best)
    assert solved["objective"] == pytest.approx(point["objective"], rel=1e-5)


@pytest.mark.slow
def test_a_sweeps_points_show_while_it_runs(dashboard, api):
    gammas = [k / 2 for k in range(80)]
    show(dashboard, api.submit(newsvendor(80, algorithm="kelley") | {"task": "sweep", "gammas": gammas}))
    growing(dashboard, "Worst-case cost", chart=1)
    expect(figure(dashboard, "Gammas done")).to_contain_text("of 80")
    expect(verdict(dashboard)).to_have_text("Running")
    press(dashboard.locator("#job"), "Cancel")
    expect(verdict(dashboard)).to_have_text("Cancelled")
    assert {row[-1] for row in rows(dashboard, "Gammas")} == {"Optimal plan", "Cancelled"}


@pytest.mark.slow
def test_every_example_is_offered_and_solves(dashboard):
    titles = dashboard.locator("#example option").all_inner_texts()[1:]
    loaded = set()
    dashboard.on("request", lambda request: loaded.add(request.url.partition("/assets/examples/")[2]))
    for title in titles:
        dashboard.get_by_label("Or pick an example").select_option(title)
        start(dashboard)
        expect(verdict(dashboard)).to_have_text("Optimal plan")
    assert loaded - {""} == {path.name for path in (*FILES.iterdir(), *FILES.parent.glob("*.json"))}


def test_uncertain_prices_and_whole_responses_survive_the_form(dashboard, api):
    problem = example("energy")["problem"]
    dashboard.get_by_label("Or pick an example").select_option(
        "Energy: uncertain prices, and a generator to switch on"
    )
    type_in(dashboard, "Up: price[evening]", "100")
    job_id = start(dashboard)
    expect(verdict(dashboard)).to_have_text("Optimal plan")
    next(p for p in problem["parameters"] if p["name"] == "price[evening]")["up"] = 100
    assert LinearProblem(**request_of(api, job_id)["problem"]) == LinearProblem(**problem)
    result = api.job(job_id)["result"]
    assert column(dashboard, "Plan") == pytest.approx(result["first_stage"], abs=0.01)
    assert result["simulation"]["infeasible_share"] == 0


def test_faults_show_at_their_fields_and_nothing_typed_is_lost(dashboard):
    box, request = dashboard.locator("#json"), tiny()
    request["problem"]["variables"][1]["stage"] = -7
    paste(dashboard, request["problem"])
    press(dashboard, "Solve")
    expect(box).to_have_attribute("aria-invalid", "true")
    dashboard.get_by_role("button", name="Go to line").click()
    assert box.evaluate("box => box.value.slice(box.selectionStart, box.selectionEnd)") == "-7"

    paste(dashboard, json.dumps(tiny()).replace('"upper": 40', '"upper": 40, "upper": 4'))
    expect(dashboard.locator("#json-error")).to_contain_text("upper")
    paste(dashboard, typed := '{"problem":\n {oops')
    expect(dashboard.locator("#json-error")).to_contain_text("Go to line 2")

    upload(dashboard, "bad.csv", f"{HEADER}bread,1,4,1,many,30\n")
    expect(dashboard.locator("#files-error")).to_contain_text("row 2")
    upload(dashboard, "bad.csv", f"colour,{HEADER}brown,bread,1,4,1,100,30\n")
    expect(dashboard.locator("#notes")).to_contain_text("colour")
    expect(dashboard.locator("#files-error")).to_be_empty()

    dashboard.locator("#gamma").fill("-1")
    press(dashboard, "Solve")
    expect(dashboard.locator("#gamma-error")).to_contain_text("0 or more")
    expect(dashboard.locator("#gamma")).to_be_focused()
    expect(dashboard.locator("#gamma")).to_have_value("-1")
    press(dashboard, "Bring back the JSON that I typed")
    expect(box).to_have_value(typed)
    dashboard.reload()
    expect(box).to_have_value(typed)


def test_names_with_markup_stay_text(dashboard):
    upload(dashboard, f"{MARKUP}.csv", f"{MARKUP},{HEADER}x,{MARKUP},1,4,1,100,30\n")
    start(dashboard)
    assert rows(dashboard, "Plan")[0][0] == MARKUP
    assert rows(dashboard, "Worst case")[0][0] == MARKUP
    for place in ("#job h2", "#job-list a", "#file-list", "#notes", "#columns", "#sheets"):
        expect(dashboard.locator(place).first).to_contain_text(MARKUP)
    assert dashboard.locator("main img, main b").count() == 0
    paste(dashboard, tiny() | {MARKUP: 1})
    expect(dashboard.locator("#json-error")).to_contain_text(MARKUP)
    assert dashboard.locator("main img, main b").count() == 0


def impossible() -> dict:
    """Demand reaches 15, and at most 10 + 2 can be had."""
    request = tiny()
    for variable, upper in zip(request["problem"]["variables"], (10, 2), strict=True):
        variable["upper"] = upper
    return request


def test_a_conflict_names_its_constraints_and_outcome(dashboard):
    paste(dashboard, impossible())
    start(dashboard)
    expect(verdict(dashboard)).to_have_text("No feasible plan")
    assert {name for name, _ in rows(dashboard, "Conflict")} == {"meet", "order", "rush"}
    assert rows(dashboard, "Where it fails") == [["demand", "10", "15", "+5"]]
    ((limit, _, needed, change),) = rows(dashboard, "How much to relax")
    assert (needed, abs(value(change))) == (
        {"meet": "demand \N{MINUS SIGN}3", "order": "13", "rush": "5"}[limit],
        3,
    )
    expect(dashboard.get_by_role("button", name="Download plan")).to_have_count(0)


@pytest.mark.slow
def test_other_tasks_and_endings_are_told_in_words_and_never_as_optimal(dashboard, api):
    unbounded = tiny()
    unbounded["problem"]["objective"]["sense"] = "max"
    conic = {"kind": "conic", "nominal": [[3]], "directions": [[[1]]], "cone": "nonnegative"}
    cases = [
        (tiny(task="evaluate", plan={"order": 12}, simulation={}), "Plan checked", "Average of the worst 5%"),
        (impossible() | {"task": "evaluate", "plan": {"order": 5}}, "Plan fails", "breaks a constraint"),
        (tiny(task="saa", simulation={"samples": 50}), "Best on the sample", "average cost on the sample"),
        ({"task": "conditioning", "problem": conic}, "Distances proved", "socp_shape"),
        (impossible() | {"task": "sweep", "gammas": [1]}, "No feasible plan", "These cannot all hold"),
        (newsvendor(20, algorithm="kelley", iteration_limit=3), "Iteration limit reached", "may exist"),
        (unbounded, "Unbounded", "without limit"),
        (tiny(task="saa", simulation={}, options={"algorithm": "ccg"}), "Failed", "not a sample average"),
    ]
    for job_id, (_, title, text) in zip([api.submit(case[0]) for case in cases], cases, strict=True):
        show(dashboard, job_id)
        expect(verdict(dashboard)).to_have_text(title)
        expect(dashboard.locator("#job")).to_contain_text(text)
        assert "optimal" not in dashboard.locator("#job").inner_text().lower()


def test_the_keyboard_alone_reaches_a_plan(dashboard):
    def tab_to(target):
        for _ in range(120):
            dashboard.keyboard.press("Tab")
            if target.evaluate("target => target === document.activeElement"):
                return
        raise AssertionError(f"Tab never reached {target}.")

    with dashboard.expect_file_chooser() as chooser:
        tab_to(dashboard.locator("#files"))
        dashboard.keyboard.press("Space")
    chooser.value.set_files(FILES / "items.csv")
    expect(dashboard.locator("#summary")).to_contain_text("Ready")
    tab_to(dashboard.locator("#gamma"))
    before = dashboard.url
    dashboard.keyboard.type("0\n")
    opened(dashboard, before)
    expect(verdict(dashboard)).to_have_text("Optimal plan")
    tab_to(dashboard.get_by_role("button", name="Download plan"))
    with dashboard.expect_download() as started:
        dashboard.keyboard.press("Enter")
    assert "order[baguette],order,baguette,180.0" in started.value.path().read_text()


def test_a_narrow_screen_never_scrolls_sideways(dashboard):
    dashboard.set_viewport_size({"width": 320, "height": 640})
    request = example("sweep", name="n" * 200, gammas=[0, 1, 2])
    request["problem"]["items"][0]["name"] = "w" * 100
    paste(dashboard, request)
    start(dashboard, "Compare")
    expect(verdict(dashboard)).to_have_text("Gammas compared")
    expect(dashboard.locator("#job h2")).to_be_in_viewport()
    assert dashboard.evaluate("document.documentElement.scrollWidth") <= 320


@pytest.mark.slow
def test_ten_thousand_variables_are_paged_and_searchable(dashboard):
    dashboard.locator("#gamma").fill("0")
    upload(dashboard, "big.csv", HEADER + "".join(f"sku{k},1,4,1,{k + 1},1\n" for k in range(10_000)))
    start(dashboard)
    plan = section(dashboard, "Plan")
    expect(plan).to_contain_text("of 10,000")
    press(plan, "Next")
    assert rows(dashboard, "Plan")[0][:2] == ["sku12", "13"]
    plan.get_by_role("searchbox").fill("SKU9999")
    assert rows(dashboard, "Plan") == [["sku9999", "10,000", "10,000", "same"]]
    assert dashboard.locator("main tr").count() < 100


def test_thousands_of_iterations_are_thinned_up_to_the_last(dashboard):
    # A solve with this many iterations takes minutes, so the view is given them directly.
    feed = """async count => {
        const view = (await import("/assets/job/bounds-view.js")).boundsView();
        document.getElementById("job").replaceChildren(view.element);
        for (let k = 1; k <= count; k++) {
            view.iteration({ iteration: k, lower_bound: 0, upper_bound: 1 / k, gap: 1 / k, seconds: k });
        }
        view.draw({ task: "solve" });
    }"""
    dashboard.evaluate(feed, 20_000)
    upper = curves(dashboard)["Upper bound U"]
    assert (upper[0], upper[-1]) == ([1, 1], [20_000, 1 / 20_000])
    assert len(upper) < 1100
    dashboard.get_by_label("Zoom in").check()
    assert curves(dashboard)["Upper bound U"][0][0] == 10_001


def test_the_list_of_jobs_pages_and_filters(dashboard, api):
    ids = [api.submit(tiny(name=f"Listed {k}")) for k in range(11)]
    names = dashboard.locator("#job-list a")
    expect(names).to_have_text([f"Listed {k}" for k in range(10, 0, -1)])
    press(dashboard, "Older")
    expect(names.first).to_have_text("Listed 0")
    for job_id in ids:
        api.finished(job_id)
    dashboard.get_by_label("Jobs to list").select_option("Waiting")
    expect(names).to_have_count(0)


def test_the_api_reference_works_offline(page, service_url):
    page.goto(f"{service_url}/docs")
    page.get_by_role("link", name="/healthz").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text('"ok"')
