"""Stages past the second, and the `inventory` shorthand."""

import pytest

from recourse_schemas.errors import Refusal
from recourse_schemas.summary.report import describe
from recourse_schemas.validation.parse import check_request
from recourse_schemas.validation.size import _coefficients
from recourse_schemas.validation.symbols import outline
from tests.schemas.samples import LINEAR, changed

STAGED = {"problem": changed(LINEAR, {"/variables/1/stage": 7, "/parameters/0/stage": 4})}
ITEM = {"name": "tea", "nominal": [5, 6, 7], "deviation": 2, "cost": [1, 2, 1], "holding": 0.5}
INVENTORY = {
    "problem": {
        "kind": "inventory",
        "items": [ITEM, ITEM | {"name": "jam", "backlog": 4, "lead_time": 1, "arriving": [3], "stock": 2}],
        "capacity": 20,
        "uncertainty": {"type": "box"},
    }
}
PRODUCT = [{"parameter": "demand", "variable": "rush"}]


@pytest.mark.parametrize(
    ("base", "changes", "pointer", "words"),
    [
        (STAGED, {"/problem/parameters/0/stage": 1}, "/problem/parameters/0/stage", ["at least 2"]),
        (
            STAGED,
            {"/problem/variables/1/type": "integer"},
            "/problem/variables/1/type",
            ["'rush'", "stage 7"],
        ),
        (STAGED, {"/problem/parameters/0/type": "discrete"}, "/problem/parameters/0/type", ["discrete"]),
        (
            STAGED,
            {"/problem/objective/products": PRODUCT},
            "/problem/objective/products/0/variable",
            ["cost"],
        ),
        (
            STAGED,
            {"/problem/constraints/0/products": PRODUCT * 2},
            "/problem/constraints/0/products/0/variable",
            ["'rush'", "'meet'"],
        ),
        (
            STAGED,
            {"/problem/uncertainty": {"type": "ellipsoid", "radius": 1}},
            "/problem/uncertainty/type",
            ["ellipsoid", "more than two stages"],
        ),
        (STAGED, {"/options": {"algorithm": "kelley"}}, "/options/algorithm", ["'kelley'", "'auto'"]),
        (STAGED, {"/options": {"adversary": "mip"}}, "/options/adversary", ["'mip'"]),
        (STAGED, {"/task": "saa", "/simulation": {}}, "/task", ["'saa'", "7"]),
        (STAGED, {"/task": "evaluate", "/plan": {"order": 1, "rush": 1}}, "/plan/rush", ["stage-7"]),
        (INVENTORY, {"/problem/items/1/nominal": [1, 2]}, "/problem/items/1/nominal", ["'jam'", "3 periods"]),
        (INVENTORY, {"/problem/capacity": [1]}, "/problem/capacity", ["1 number", "single number"]),
        (
            INVENTORY,
            {"/problem/items/1/cost": [1, -2, 1]},
            "/problem/items/1/cost/1",
            ["'jam'", "at least 0"],
        ),
        (INVENTORY, {"/problem/items/1/holding": 1e16}, "/problem/items/1/holding", ["1e15"]),
        (INVENTORY, {"/problem/periods": ["a", "b", "a"]}, "/problem/periods/2", ["duplicate"]),
        (
            INVENTORY,
            {"/problem/periods": ["a,b", "b", "c"], "/problem/items/1/name": "tea,a"},
            "/problem/items/1/name",
            ["[tea,a,b]"],
        ),
    ],
)
def test_a_fault_is_named_once(base, changes, pointer, words):
    with pytest.raises(Refusal) as refused:
        check_request(changed(base, changes))
    (error,) = refused.value.errors
    assert error.pointer == pointer
    assert all(word in error.message for word in words), error.message


def test_an_inventory_is_outlined_and_counted_as_it_expands():
    request = check_request(INVENTORY)
    written, names = request.problem.expand(), outline(request.problem)
    assert names.stages == {variable.name: variable.stage for variable in written.variables}
    assert list(names.parameters) == [parameter.name for parameter in written.parameters]
    assert names.last_stage == written.last_stage == 4
    assert names.pointer("demand[jam,1]") == "/problem/items/1"
    assert _coefficients(request.problem) == describe(request).sizes.nonzeros


def test_an_order_arrives_after_its_lead_time():
    written = check_request(INVENTORY).problem.expand()
    rows = {row.name: row for row in written.constraints}
    assert (rows["balance[jam,1]"].terms, rows["balance[jam,1]"].rhs) == (
        {"stock[jam,1]": 1, "demand[jam,1]": 1},
        5,
    )
    assert rows["balance[jam,3]"].terms["order[jam,2]"] == -1
    assert rows["capacity[3]"].terms == {"order[tea,3]": 1}
