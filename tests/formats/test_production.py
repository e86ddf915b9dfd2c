"""The tables of a production problem."""

import pytest

from tests.formats.files import assert_refused, converted, examples

FILES = examples("products.csv", "materials.csv")
PRODUCTS, MATERIALS = FILES.values()
BARE = "".join(line.rsplit(",", 2)[0] + "\n" for line in PRODUCTS.splitlines())
USES = "product,material,amount\ntable,oak,4\ntable,steel,2\nchair,Oak,1.5\nshelf,oak,2\nshelf,steel,1\n"


def test_material_columns_become_uses_and_an_empty_cell_is_none():
    problem = converted(FILES)
    assert problem["materials"][1] == {"name": "steel", "cost": 4, "late_cost": 7.5, "holding": 0.25}
    assert [product["uses"] for product in problem["products"][:2]] == [{"oak": 4, "steel": 2}, {"oak": 1.5}]


@pytest.mark.parametrize(
    "files",
    [
        {"a.csv": MATERIALS.replace("material", "name"), "b.csv": PRODUCTS.replace("product", "name")},
        FILES | {"products.csv": PRODUCTS.replace("oak,steel", "uses[oak],Uses Steel")},
        FILES | {"products.csv": BARE, "uses.csv": USES},
    ],
)
def test_each_layout_gives_the_same_problem(files):
    assert converted(files) == converted(FILES)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"products.csv": PRODUCTS}, ["materials"]),
        (FILES | {"products.csv": PRODUCTS.replace("steel", "stel")}, ["'steel'", "'stel'"]),
        (FILES | {"materials.csv": MATERIALS.rsplit("steel")[0]}, ["'steel'", "no material"]),
        (FILES | {"products.csv": BARE, "uses.csv": USES + "chair,pine,1\n"}, ["row 7", "'pine'"]),
        (FILES | {"products.csv": BARE, "uses.csv": USES + "chair,oak,1\n"}, ["row 7", "second time"]),
        (FILES | {"uses.csv": USES}, ["'oak'", "'uses.csv'"]),
        (FILES | examples("items.csv"), ["one problem"]),
    ],
)
def test_tables_that_do_not_fit_together_are_refused(files, words):
    assert_refused(files, words)
