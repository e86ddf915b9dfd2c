"""Model files with more than two stages: annotations, and SMPS with many periods."""

import json

import pytest

from tests.formats.files import assert_refused, conversion, converted, examples, solved

RESERVOIR = examples("reservoir.lp", "reservoir.json")
STOCK = examples("stock.cor", "stock.tim", "stock.sto")


def stages(entries):
    return {entry["name"]: entry["stage"] for entry in entries}


def reservoir(**changes):
    return RESERVOIR | {"reservoir.json": json.dumps(json.loads(RESERVOIR["reservoir.json"]) | changes)}


def stock(lines):
    return STOCK | {"stock.sto": f"STOCH STOCK\n{lines}ENDATA\n"}


def test_a_number_in_a_name_gives_its_stage():
    problem = converted(RESERVOIR)
    found = stages(problem["variables"])
    assert [found[f"{family}_{t}"] for family in ("buy", "level") for t in (1, 2, 3)] == [1, 2, 3, 2, 3, 4]
    assert stages(problem["parameters"]) == {"rhs[water_1]": 2, "rhs[water_2]": 3, "rhs[water_3]": 4}


def test_the_reservoir_keeps_its_water_for_the_dear_months():
    # The driest path brings 39, 14 and 4. A wet one only spills, so 14, 14 and 29 are released.
    assert solved(converted(reservoir(uncertainty={"type": "box"}))).objective == pytest.approx(
        4 * 16 + 6 * 16 + 9 * 1
    )


def test_a_number_is_matched_whole_and_under_pyomo_s_spelling():
    model = "min\n c: x(a_1) + x(a_12)\nst\n c_l_meet(12)_: x(a_1) + x(a_12) >= 4\nend\n"
    notes = {"stages": {"x[*,{t}]": "t"}, "rhs": {"meet[{t}]": {"deviation": 1, "stage": "t-1"}}}
    problem = converted({"m.lp": model, "a.json": json.dumps(notes)})
    assert stages(problem["variables"] + problem["parameters"]) == {
        "x(a_1)": 1,
        "x(a_12)": 12,
        "rhs[meet(12)]": 11,
    }


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"rhs": {"water_*": {"deviation": 6}}}, ["more than two stages", "'rhs[water_1]'", "`stage`"]),
        ({"rhs": {"water_{t}": {"deviation": 6, "stage": "t"}}}, ["'rhs[water_1]' comes to 1"]),
        ({"stages": {"buy_*": "t"}}, ["no {t}"]),
        ({"stages": {"buy_{t}": "2t"}}, ["/stages/buy_{t}", '"t+1"']),
        ({"stages": {"buy_{t}": True}}, ["whole number"]),
        ({"second_stage": ["buy_3"]}, ["'buy_3' is annotated twice"]),
        ({"uncertainty": {"type": "ellipsoid", "radius": 1}}, ["ellipsoid", "more than two stages"]),
    ],
)
def test_unclear_stages_are_refused(changes, words):
    assert_refused(reservoir(**changes), words)


def test_each_period_of_a_time_file_is_a_stage():
    problem = converted(STOCK)
    assert stages(problem["variables"]) == {"MAKE1": 1, "KEEP2": 2, "MAKE2": 2, "RUSH3": 3, "LEFT3": 3}
    assert stages(problem["parameters"]) == {"rhs[MEET2]": 2, "rhs[MEET3]": 3}


# January makes 10, and 2 are left. February brings them to 11, where 3 short cost as much as 5 over.
BLIND = 10 + 2 * 9 + 15
# A February that knows March's demand makes 12 at worst.
FORESEEN = 10 + 2 * 12
TREE = (
    "SCENARIOS DISCRETE\n"
    " SC LL ROOT 0.25 JAN\n RHS MEET2 4 MEET3 6\n SC LH LL 0.25 {late}\n RHS MEET3 14\n"
    " SC HL LL 0.25 FEB\n RHS MEET2 8\n SC HH HL 0.25 {late}\n RHS MEET3 14\n"
)
BLOCKS = (
    "BLOCKS DISCRETE\n BL A FEB 0.5\n RHS MEET2 4\n BL A FEB 0.5\n RHS MEET2 8\n"
    " BL B {late} 0.5\n RHS MEET3 6\n BL B {late} 0.5\n RHS MEET3 14\n"
)


def test_no_period_sees_a_later_one():
    assert solved(converted(STOCK, gamma=2)).objective == pytest.approx(BLIND)


@pytest.mark.parametrize("lines", [TREE, BLOCKS], ids=["tree", "blocks"])
@pytest.mark.parametrize(("late", "objective"), [("MAR", BLIND), ("FEB", FORESEEN)])
def test_an_outcome_is_known_from_the_period_that_the_stoch_file_names(lines, late, objective):
    found = conversion(stock(lines.format(late=late)))
    assert solved(found.document).objective == pytest.approx(objective)
    # Early news is easy to write by mistake, so it has a note of its own.
    assert len(found.notes) == 1 + (late == "FEB")


def test_an_entry_without_a_period_has_its_row_s():
    bare = STOCK["stock.sto"].replace("FEB", "").replace("MAR", "")
    assert converted(STOCK | {"stock.sto": bare}) == converted(STOCK)


def test_an_explicit_time_file_gives_the_same_problem():
    time = (
        "TIME\nPERIODS EXPLICIT\n JAN\n FEB\n MAR\nROWS\n LINE1 JAN\n MEET2 FEB\n MEET3 MAR\n"
        "COLUMNS\n LEFT3 MAR\n MAKE1 JAN\n KEEP2 FEB\n MAKE2 FEB\n RUSH3 MAR\nENDATA\n"
    )
    assert converted(STOCK | {"stock.tim": time}) == converted(STOCK)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (TREE.format(late="MAR").replace("0.25 FEB", "0.25 MAR"), ["line 7", "branches off only later"]),
        (BLOCKS.format(late="MARCH"), ["line 7", "'MARCH' is not a period"]),
        ("INDEP\n RHS MEET3 6 FEB 0.5\n RHS MEET3 14 MAR 0.5\n", ["line 4", "earlier period"]),
        ("INDEP\n MAKE2 COST 1 FEB 0.5\n MAKE2 COST 3 FEB 0.5\n", ["'MAKE2'", "uncertain cost"]),
    ],
)
def test_a_stoch_file_that_the_stages_cannot_follow_is_refused(lines, words):
    assert_refused(stock(lines), words)
