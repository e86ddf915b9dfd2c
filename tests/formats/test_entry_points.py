"""`POST /v1/convert` and `recourse convert`."""

import json

from tests.formats.files import EXAMPLES, cells, converted, examples, workbook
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


def test_the_command_prints_the_problem_alone():
    done = recourse("convert", EXAMPLES / "items.csv", EXAMPLES / "history.csv", "--gamma", 2)
    assert json.loads(done.stdout) == converted(examples("items.csv"), gamma=2)
    assert "Note:" in done.stderr


def test_the_command_names_a_file_that_it_cannot_read(tmp_path):
    done = recourse("convert", tmp_path / "absent.csv")
    assert (done.returncode, done.stdout) == (2, "")
    assert "absent.csv" in done.stderr
