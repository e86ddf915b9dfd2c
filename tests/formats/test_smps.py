"""SMPS triples."""

import itertools
import json
from pathlib import Path

import pytest

from tests.formats.files import assert_refused, converted, examples, solved

PLANT = examples("plant.cor", "plant.tim", "plant.sto")
SHARED = Path(__file__).parents[3] / "shared"


@pytest.mark.parametrize("order", list(itertools.permutations(PLANT)))
def test_a_random_right_hand_side_becomes_a_parameter_in_any_order_of_files(order):
    problem = converted({name: PLANT[name] for name in order})
    assert problem["parameters"] == [{"name": "rhs[DEMAND]", "nominal": 10, "down": 4, "up": 6}]
    assert [variable["stage"] for variable in problem["variables"]] == [1, 2, 2]


def test_the_plant_is_built_to_its_limit_and_imports_the_rest():
    assert solved(converted(PLANT)).objective == pytest.approx(12 * (5 + 2) + 4 * 11)


def test_a_uniform_distribution_gives_its_ends():
    stoch = "STOCH\nINDEP UNIFORM\n RHS DEMAND 4 LATER 10\nENDATA\n"
    (parameter,) = converted(PLANT | {"plant.sto": stoch})["parameters"]
    assert (parameter["nominal"], parameter["down"], parameter["up"]) == (7, 3, 3)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("plant.sto", "INDEP ", "BLOCKS", ["line 3", "BL"]),
        ("plant.sto", "ENDATA", "CHANCE\nENDATA", ["line 6", "CHANCE"]),
        ("plant.sto", "ENDATA", "BLOCKS\n BL B LATER 1\n RHS DEMAND 3\nENDATA", ["second distribution"]),
        ("plant.sto", "ENDATA", "SCENARIOS\n SC B A 1 LATER\nENDATA", ["line 7", "parent 'A'"]),
        ("plant.sto", "DISCRETE", "NORMAL", ["NORMAL"]),
        ("plant.sto", "DISCRETE", "DISCRETE POWER", ["POWER"]),
        ("plant.sto", "RHS ", "RNG ", ["line 3", "'RNG'", "ranges"]),
        ("plant.sto", "DEMAND", "DEMAN", ["line 3", "Did you mean 'DEMAND'"]),
        ("plant.sto", "0.5", "0.4", ["sum to 0.9"]),
        ("plant.tim", "ENDATA", "    IMPORT DEMAND LATER\nENDATA", ["same name"]),
        ("plant.tim", "RUN ", "RUM ", ["line 4", "'RUM'"]),
        ("plant.tim", "PERIODS", "PERIODS EXPLICIT", ["EXPLICIT"]),
    ],
)
def test_what_is_not_supported_is_refused_by_name(name, old, new, words):
    assert_refused(PLANT | {name: PLANT[name].replace(old, new)}, [name, *words])


def with_stoch(lines, **options):
    return converted(PLANT | {"plant.sto": f"STOCH PLANT\n{lines}ENDATA\n"}, **options)


def points(problem):
    return [tuple(scenario.values()) for scenario in problem["uncertainty"]["scenarios"]]


def test_a_scenario_takes_what_it_leaves_out_from_its_parent_and_then_from_the_core():
    problem = with_stoch(
        "SCENARIOS DISCRETE\n SC A 'ROOT' 0.5 NOW\n RHS DEMAND 16\n SC B A 0.25 LATER\n IMPORT COST 20\n"
        " SC C ROOT 0.25 LATER\n IMPORT COST 30\n SC D C 0 LATER\n RHS DEMAND 99\n"
    )
    assert points(problem) == [(16, 11), (16, 20), (10, 30)]
    assert [parameter["nominal"] for parameter in problem["parameters"]] == [14.5, 18]
    assert solved(problem).objective == pytest.approx(12 * (5 + 2) + 4 * 20)


BLOCKS = (
    "BLOCKS DISCRETE\n BL B LATER 0.5\n RHS DEMAND 8 LIMIT 1\n BL B LATER 0.5\n RHS DEMAND 14\n"
    "INDEP DISCRETE\n BUILD LIMIT -1 LATER 0.5\n BUILD LIMIT -0.5 LATER 0.5\n"
)


def test_independent_blocks_combine_and_an_outcome_builds_on_its_block_s_first():
    problem = with_stoch(BLOCKS)
    assert points(problem) == [(8, 1, -1), (8, 1, -0.5), (14, 1, -1), (14, 1, -0.5)]
    assert solved(problem).objective == pytest.approx(1 * 2 + 13 * 11)


def test_gamma_turns_blocks_into_a_budget():
    assert with_stoch(BLOCKS, gamma=2)["uncertainty"] == {"type": "budget", "gamma": 2}


@pytest.mark.parametrize(("mode", "values"), [("ADD", (-4, 6)), ("MULTIPLY", (0.6, 1.6))])
def test_a_value_may_be_added_to_the_core_s_or_multiply_it(mode, values):
    lines = "".join(f" RHS DEMAND {value} LATER 0.5\n" for value in values)
    (parameter,) = with_stoch(f"INDEP DISCRETE {mode}\n{lines}")["parameters"]
    assert (parameter["nominal"], parameter["down"], parameter["up"]) == (11, 5, 5)


def test_a_random_bound_becomes_a_constraint():
    problem = with_stoch("INDEP DISCRETE\n UP BND RUN 4 LATER 0.5\n UP BND RUN 9 LATER 0.5\n")
    assert solved(problem).objective == pytest.approx(4 * (5 + 2) + 6 * 11)


def test_an_explicit_time_file_gives_the_same_stages():
    time = "TIME\nPERIODS EXPLICIT\n NOW\n LATER\nCOLUMNS\n RUN LATER\n BUILD NOW\n IMPORT LATER\nENDATA\n"
    assert converted(PLANT | {"plant.tim": time}) == converted(PLANT)


def test_a_missing_file_is_named():
    assert_refused(examples("plant.cor", "plant.sto"), [".tim"])


@pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")
def test_published_instances_convert_and_match_their_cases():
    matched = 0
    for folder in filter(Path.is_dir, (SHARED / "data" / "smps").iterdir()):
        problem = converted({path.name: path.read_bytes() for path in folder.iterdir()})
        assert problem["parameters"]
        for case in SHARED.glob(f"cases/*/{folder.name}_gamma*.json"):
            expected = json.loads(case.read_text())["request"]["problem"]
            for part in ("variables", "objective", "constraints"):
                assert problem[part] == expected[part]
            for found, wanted in zip(problem["parameters"], expected["parameters"], strict=True):
                assert found["name"] == wanted.pop("name")
                assert {key: found[key] for key in wanted} == pytest.approx(wanted, rel=1e-12)
            matched += 1
    assert matched
