"""The files shown in docs/files.md."""

import re

from tests.formats.files import EXAMPLES, converted, examples

PAGE = (EXAMPLES.parents[1] / "docs" / "files.md").read_text()


def test_the_tables_convert():
    items, materials, products, history = re.findall(r"```csv\n(.*?)```", PAGE, re.DOTALL)
    request = converted({"items.csv": items, "history.csv": history}, request=True)
    assert request["simulation"]["distribution"]["rows"][0]["demand[baguette]"] == 181
    assert converted({"a.csv": materials, "b.csv": products})["products"][1]["uses"] == {"oak": 1.5}


def test_the_annotations_fit_the_example_model():
    (annotations,) = re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL)
    problem = converted(examples("depots.lp") | {"a.json": annotations})
    assert problem["parameters"][2] == {
        "name": "coefficient[objective,stock_north]",
        "nominal": 4,
        "down": 0,
        "up": 1,
    }
