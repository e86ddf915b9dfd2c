"""The description of a valid request."""

from recourse_schemas.summary.report import describe, range_warnings
from tests.schemas.samples import CONIC, LINEAR, NEWSVENDOR, changed, parse


def test_sizes_and_ranges_are_those_of_the_expanded_problem():
    report = describe(parse({"problem": NEWSVENDOR | {"budget": 50}}))
    sizes = report.sizes
    assert (sizes.first_stage_variables, sizes.second_stage_variables, sizes.parameters) == (2, 4, 2)
    assert (sizes.constraints, sizes.nonzeros, report.warnings) == (3, 8, [])
    assert (report.ranges["rhs"].smallest, report.ranges["rhs"].largest) == (10, 50)
    assert report.ranges["objective"].largest_at == "'short[bread]' in the objective"


def test_a_wide_range_is_reported_with_both_of_its_ends():
    products = [{"parameter": "demand", "variable": "order", "coefficient": 1e7}]
    changes = {
        "/constraints/0/terms/rush": 1e-5,
        "/constraints/1": {"sense": "<="},
        "/constraints/2": {"name": "cap", "products": products, "sense": "<="},
    }
    (warning,) = range_warnings(parse({"problem": changed(LINEAR, changes)}).problem)
    assert "1e-05 ('rush' in constraint 'meet')" in warning
    assert "1e+07 ('demand' times 'order' in constraint 'cap')" in warning


def test_an_unused_variable_and_an_idle_budget_are_pointed_out():
    changes = {"/variables/2": {"name": "spare", "stage": 1}, "/uncertainty/gamma": 7}
    unused, idle = describe(parse({"problem": changed(LINEAR, changes)})).warnings
    assert "'spare'" in unused
    assert "gamma is 7" in idle


def test_a_conic_problem_is_described_by_its_matrices():
    report = describe(parse({"task": "conditioning", "problem": CONIC}))
    assert (report.sizes.variables, report.sizes.constraints, report.sizes.nonzeros) == (2, 1, 3)
    assert report.ranges["matrix"].largest_at == "nominal[0][0]"
