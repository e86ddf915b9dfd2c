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
        ("plant.sto", "INDEP ", "BLOCKS", ["line 2", "BLOCKS"]),
        ("plant.sto", "ENDATA", "SCENARIOS DISCRETE\nENDATA", ["line 6", "SCENARIOS"]),
        ("plant.sto", "DISCRETE", "NORMAL", ["NORMAL"]),
        ("plant.sto", "DISCRETE", "DISCRETE ADD", ["ADD"]),
        ("plant.sto", "RHS ", "RUN ", ["line 3", "'RUN'", "coefficients"]),
        ("plant.sto", "DEMAND", "DEMAN", ["line 3", "Did you mean 'DEMAND'"]),
        ("plant.sto", "0.5", "0.4", ["sum to 0.9"]),
        ("plant.tim", "ENDATA", "    IMPORT DEMAND LAST\nENDATA", ["3 stages"]),
        ("plant.tim", "RUN ", "RUM ", ["line 4", "'RUM'"]),
        ("plant.tim", "PERIODS", "PERIODS EXPLICIT", ["EXPLICIT"]),
    ],
)
def test_what_is_not_supported_is_refused_by_name(name, old, new, words):
    assert_refused(PLANT | {name: PLANT[name].replace(old, new)}, [name, *words])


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
