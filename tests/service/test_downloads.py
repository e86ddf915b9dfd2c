"""A job's flat tables and its workbook, through the routes and the client."""

import csv
import io

import pytest
from openpyxl import load_workbook
from openpyxl.utils.escape import unescape

from recourse_client import ApiError, Client
from recourse_formats.export.tables import Table
from recourse_formats.export.workbook import workbook
from tests.service.sample_requests import example, newsvendor, slow, tiny

NAMES = ["20", "007", "1-2", "=1+1", "#N/A", "TRUE", "crème, brûlée", "3"]


@pytest.fixture
def client(service_url):
    with Client(service_url) as client:
        yield client


def records(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def sheets(content):
    return {sheet.title: list(sheet.values) for sheet in load_workbook(io.BytesIO(content))}


def ended(client, request):
    return client.wait(client.submit(request)["id"])


def test_tables_hold_the_result_in_the_models_order_and_names_stay_text(client, api):
    request = newsvendor(len(NAMES), algorithm="kelley") | {"name": "=HYPERLINK(1)"}
    for item, name in zip(request["problem"]["items"], NAMES, strict=True):
        item["name"] = name
    job = ended(client, request)
    result, links = job["result"], job["links"]

    plan = records(api.get(links["plan_table"]).text)
    assert [(row["variable"], float(row["value"])) for row in plan] == list(result["first_stage"].items())
    assert [row["item"] for row in plan] == [name.replace("=", "'=") for name in NAMES]
    worst = records(api.get(links["worst_case_table"]).text)
    both = result["worst_case"]["parameters"] | result["worst_case"]["second_stage"]
    assert [(row["name"], float(row["value"])) for row in worst] == list(both.items())
    assert [float(row["forecast"]) for row in worst if row["kind"] == "parameter"] == list(range(10, 26, 2))
    bounds = [float(row["lower_bound"]) for row in records(api.get(links["iterations_table"]).text)]
    assert bounds == [record["lower_bound"] for record in api.iterations(job["id"])]

    book = load_workbook(io.BytesIO(api.get(links["workbook"]).content))
    assert book.sheetnames == ["plan", "summary", "worst_case", "iterations"]
    assert [(cell.value, cell.number_format) for cell in book["plan"]["C"][1:]] == [(n, "@") for n in NAMES]
    assert [cell.value for cell in book["plan"]["D"][1:]] == pytest.approx([*result["first_stage"].values()])
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert dict(book["summary"].values)["name"] == "=HYPERLINK(1)"


def test_a_sweeps_row_can_be_chosen(client, api):
    job = ended(client, example("sweep", gammas=[2, 0, 0.5], simulation={"samples": 50}))
    points, best = job["result"]["points"], job["result"]["recommended_gamma"]
    listed = records(api.get(job["links"]["sweep_table"]).text)
    assert [(float(row["gamma"]), float(row["mean"]), row["recommended"] == "true") for row in listed] == [
        (point["gamma"], point["simulation"]["mean"], point["gamma"] == best) for point in points
    ]
    assert len(records(client.table(job["id"]))) == 3 * 6
    chosen = records(client.table(job["id"], "plan", gamma=0.5))
    assert {row["variable"]: float(row["value"]) for row in chosen} == points[2]["first_stage"]
    book = sheets(client.workbook(job["id"], gamma="recommended"))
    assert {row[0] for row in book["plan"][1:] + book["worst_case"][1:]} == {best}
    assert (len(book["sweep"]), dict(book["summary"])["chosen.gamma"]) == (4, best)
    with pytest.raises(ApiError, match=r"no gamma 7\.0\. Its gammas are 2\.0, 0\.0, 0\.5"):
        client.table(job["id"], gamma=7)
    assert api.get(job["links"]["workbook"], params={"gamma": "best"}).status_code == 422


def test_every_task_has_a_workbook(client):
    impossible = tiny()
    impossible["problem"]["variables"][0]["upper"] = impossible["problem"]["variables"][1]["upper"] = 1
    conic = {"kind": "conic", "nominal": [[3]], "directions": [[[1]]], "cone": "nonnegative"}
    cases = [
        (tiny(task="evaluate", plan={"order": 12}, simulation={"samples": 9}), {"plan", "worst_case"}),
        (tiny(task="saa", simulation={"samples": 9}), {"plan"}),
        ({"task": "conditioning", "problem": conic}, {"plan", "distances"}),
        (impossible, {"conflict"}),
    ]
    for request, expected in cases:
        book = sheets(client.workbook(ended(client, request)["id"]))
        assert book.keys() - {"iterations"} == expected | {"summary"}
        assert dict(book["summary"]).get("simulation.samples") == request.get("simulation", {}).get("samples")


def test_an_explanation_has_its_tables(client):
    request = tiny(options={"explain": True})
    request["problem"]["variables"][0]["upper"] = 12
    job_id = ended(client, request)["id"]
    # 12 are ordered at 1 and 3 rushed at 3, so one more that may be ordered saves 2.
    assert [(float(row["value"]), float(row["forecast_plan"])) for row in records(client.table(job_id))] == [
        (12, 10)
    ]
    parts = {row["family"]: float(row["worst_case"]) for row in records(client.table(job_id, "parts"))}
    assert parts == pytest.approx({"order": 12, "rush": 9})
    prices = {row["name"]: float(row["shadow_price"]) for row in records(client.table(job_id, "binding"))}
    assert prices["order"] == pytest.approx(-2)
    request["problem"]["variables"][1]["upper"] = 1
    (change,) = records(client.table(ended(client, request)["id"], "relaxation"))
    assert abs(float(change["amount"])) == pytest.approx(2)


def test_what_a_job_lacks_is_refused_with_the_reason(client, api):
    solved, running = ended(client, tiny())["id"], api.submit(slow())
    try:
        api.planning(running)
        assert records(client.table(running, "iterations"))
        for path, status, reason in [
            (f"{running}/result.xlsx", 409, "'running'"),
            (f"{running}/tables/plan.csv", 409, "'running'"),
            (f"{solved}/tables/sweep.csv", 409, "solve job has no table 'sweep'"),
            (f"{solved}/tables/plan.csv?gamma=1", 409, "Only the result of a sweep"),
            (f"{solved}/tables/plans.csv", 404, "worst_case"),
        ]:
            reply = api.get(f"/v1/jobs/{path}")
            assert (reply.status_code, reason in reply.json()["detail"]) == (status, True)
    finally:
        client.cancel(running)


def test_a_token_opens_only_its_own_jobs_downloads(client, api):
    mine, other = (ended(client, tiny())["id"] for _ in range(2))
    links = api.post(f"/v1/jobs/{mine}/token").json()["links"]
    for link in (links["workbook"], links["plan_table"], links["iterations_table"]):
        assert (api.get(link).status_code, api.get(link.replace(mine, other)).status_code) == (200, 401)


def test_a_workbook_escapes_what_xml_cannot_hold_and_splits_a_long_table():
    names = ["bell\x07", "a\rb", "_x0041_", " padded ", "\uffff"]
    book = sheets(workbook({"plan": Table(["name"], [[name] for name in names])}, sheet_rows=3))
    assert list(book) == ["plan", "plan 2"]
    assert [unescape(name) for rows in book.values() for (name,) in rows[1:]] == names


def test_a_policy_has_a_table_of_each_decisions_range(client):
    item = {"name": "tea", "nominal": [10, 10], "deviation": 2, "cost": 1, "holding": 1}
    problem = {"kind": "inventory", "items": [item], "uncertainty": {"type": "box"}}
    job_id = ended(client, {"problem": problem})["id"]
    rows = {row["variable"]: row for row in records(client.table(job_id, "policy"))}
    # Nothing may be owed, so 12 are ordered first, and the second order replaces what was sold.
    for name, expected in (("order[tea,1]", [1, 12, 12, 12]), ("order[tea,2]", [2, 10, 8, 12])):
        found = [float(rows[name][key]) for key in ("stage", "at_forecast", "low", "high")]
        assert found == pytest.approx(expected)
    book = sheets(client.workbook(job_id))
    assert (len(book["policy"]), dict(book["summary"])["policy.type"]) == (5, "rules")
