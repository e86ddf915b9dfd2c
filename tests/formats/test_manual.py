"""The files shown in docs/files.md."""

import re

from tests.formats.files import EXAMPLES, converted, examples

PAGE = (EXAMPLES.parents[1] / "docs" / "files.md").read_text()


def test_the_tables_convert():
    items, materials, products, inventory, history = re.findall(r"```csv\n(.*?)```", PAGE, re.DOTALL)
    request = converted({"items.csv": items, "history.csv": history}, request=True)
    assert request["simulation"]["distribution"]["rows"][0]["demand[baguette]"] == 181
    assert converted({"a.csv": materials, "b.csv": products})["products"][1]["uses"] == {"oak": 1.5}
    assert converted({"a.csv": inventory})["items"][0]["backlog"] == [1.5, 6]


def test_the_annotations_fit_the_example_model():
    annotations, factors, staged = re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL)
    problem = converted(examples("depots.lp") | {"a.json": annotations})
    assert problem["parameters"][2] == {
        "name": "coefficient[objective,stock_north]",
        "nominal": 4,
        "down": 0,
        "up": 1,
    }
    problem = converted(examples("depots.lp") | {"a.json": factors})
    assert [parameter["name"] for parameter in problem["parameters"]] == ["spot price", "road open"]
    files = examples("reservoir.lp", "reservoir.json")
    assert converted(files | {"reservoir.json": staged}) == converted(files)
