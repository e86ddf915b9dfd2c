"""`POST /v1/convert` and `recourse convert`."""

import json
import re

import pytest

from tests.formats.files import EXAMPLES, cells, converted, examples, solved, workbook
from tests.stack import recourse


def upload(api, files, **fields):
    return api.post("/v1/convert", files=[("files", entry) for entry in files.items()], data=fields)


def test_the_route_replies_with_a_problem_that_can_be_submitted(api):
    files = examples("plant.sto", "plant.cor", "plant.tim")
    problem = upload(api, files, gamma="0.5").json()
    assert problem == converted(files, gamma=0.5)
    assert api.finished(api.submit({"problem": problem}))["result"]["status"] == "optimal"


def test_the_route_gives_a_sweep_request_and_its_notes_for_a_workbook(api):
    files = examples("costs.csv", "history.csv")
    book = workbook(über=[["Read me"]], **{name: cells(text) for name, text in files.items()})
    reply = upload(api, {"plan.xlsx": book}, request="true", gamma="")
    assert reply.json() == converted(files, request=True)
    assert "'über'" in json.loads(reply.headers["Recourse-Notes"])[0]


def test_the_route_refuses_with_a_pointer_to_the_file_or_field(api):
    reply = upload(api, examples("costs.csv") | {"history.csv": "a,b\n1,2\n"})
    assert (reply.status_code, reply.json()["errors"][0]["pointer"]) == (422, "/files/1")
    for fields in ({"gamma": "nan"}, {"gamma": "inf"}, {"gamma": "-1"}, {"decimal": "dot"}):
        assert upload(api, examples("items.csv"), **fields).status_code == 422
    assert api.post("/v1/convert").status_code == 422


def test_a_refusal_reports_what_was_read_and_a_mapping_corrects_it(api):
    files = {"i.csv": "Item,Kosten je Laib,shortage,holding,Forecast,SD\nrye,1,3,0.5,60,12\n"}
    assert "report" not in upload(api, files).json()
    refused = upload(api, files, report="true")
    (sheet,) = refused.json()["report"]["sheets"]
    assert (refused.status_code, sheet["name"], sheet["role"]) == (422, "i.csv", "items")
    heading = "Kosten je Laib"
    assert sheet["columns"][1] == {"key": heading, "heading": heading, "field": "ignore", "samples": ["1"]}
    assert "cost" in sheet["choices"]
    reply = upload(api, files, report="true", mapping=json.dumps({"i.csv": {heading: "cost"}})).json()
    assert reply["report"]["tables"][0]["rows"] == [["rye", 1, 3, 0.5, 60, 12]]
    assert (reply["report"]["deviation_from"], reply["document"]["kind"]) == ("std", "newsvendor")


def test_the_report_of_a_refused_workbook_comes_back_from_its_process(api):
    reply = upload(api, {"plan.xlsx": workbook(May=[["a", "b"], [1, 2]])}, report="true")
    assert [sheet["name"] for sheet in reply.json()["report"]["sheets"]] == ["plan.xlsx/May"]


def test_the_route_fits_a_set_and_refuses_a_bad_share_or_mapping(api):
    files = examples("costs.csv", "history.csv")
    reply = upload(api, files, cover="0.9", report="true").json()
    assert reply["document"]["uncertainty"]["gamma"] == reply["report"]["fit"]["gamma"] > 1
    for field, value in [("cover", "90"), ("mapping", "{"), ("mapping", "[]"), ("mapping", '{"x": "cost"}')]:
        assert upload(api, files, **{field: value}).json()["errors"][0]["pointer"] == f"/{field}"


def test_solve_takes_the_files_and_options_of_convert():
    files = examples("costs.csv", "history.csv")
    options = ["--cover", 0.8, "--budget", 300, "--map", "history.csv::#1=ignore"]
    done = recourse("solve", *(EXAMPLES / name for name in files), *options, "--json")
    problem = converted(files, cover=0.8, budget=300)
    assert json.loads(done.stdout)["objective"] == pytest.approx(solved(problem).objective)
    assert re.search(r"date +-> ignore", done.stderr)
    assert "demand[baguette]" in done.stderr


def test_solve_does_not_drop_an_option_that_json_cannot_take():
    done = recourse("solve", EXAMPLES.parent / "rush_order.json", "--gamma", 2)
    assert (done.returncode, "do not apply" in done.stderr) == (2, True)


def test_the_command_prints_the_problem_alone():
    done = recourse("convert", EXAMPLES / "items.csv", EXAMPLES / "history.csv", "--gamma", 2)
    assert json.loads(done.stdout) == converted(examples("items.csv"), gamma=2)
    assert "Note:" in done.stderr


def test_the_command_names_a_file_that_it_cannot_read(tmp_path):
    done = recourse("convert", tmp_path / "absent.csv")
    assert (done.returncode, done.stdout) == (2, "")
    assert "absent.csv" in done.stderr
