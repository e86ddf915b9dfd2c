"""LP files written by hand."""

import pytest

from tests.formats.files import assert_refused, converted

MODEL = """\\ A comment
MAXIMIZE gain: 3x + 2 y - 1.5e1 - x
subject to
 shifted: x + 4 + y
    - 1 =< 10 \\ constants on the left
 -x + y > -2
 band: -3 <= x - y <= 5
 idle: x <= 1e30
bounds
 -inf <= x <= 8
 2 <= y
 z free
general
 y
end
"""


def test_a_semi_continuous_variable_needs_finite_bounds():
    assert_refused({"m.lp": MODEL.replace("general", "semi-continuous")}, ["'y'", "finite bounds"])


def test_constants_repeats_ranges_and_bounds_are_all_kept():
    problem = converted({"m.lp": MODEL})
    assert problem["objective"] == {"sense": "max", "terms": {"x": 2, "y": 2}, "constant": -15}
    assert [(row["name"], row["terms"], row["sense"], row["rhs"]) for row in problem["constraints"]] == [
        ("shifted", {"x": 1, "y": 1}, "<=", 7),
        ("constraints[1]", {"x": -1, "y": 1}, ">=", -2),
        ("band.lower", {"x": 1, "y": -1}, ">=", -3),
        ("band.upper", {"x": 1, "y": -1}, "<=", 5),
    ]
    assert problem["variables"] == [
        {"name": "x", "stage": 1, "lower": None, "upper": 8},
        {"name": "y", "stage": 1, "lower": 2, "type": "integer"},
        {"name": "z", "stage": 1, "lower": None},
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2 y", "[ y ^ 2 ] / 2", ["line 2", "quadratic"]),
        ("2 y", "2,5 y", ["line 2", "'2,5'"]),
        ("2 y", "2 y z", ["line 2", "'z'"]),
        ("> -2", "> 2 z", ["line 6", "'z'", "variables go on the left"]),
        ("> -2", "> 2 - z", ["line 6", "variables go on the left"]),
        ("idle", "band", ["line 8", "duplicate"]),
        ("general", "sos", ["line 13", "'sos'"]),
        ("general\n y", "general\n w", ["line 14", "'w'"]),
        ("z free", "z <= -1", ["'z'", "0 by default"]),
        ("end\n", "", ["cut short"]),
        ("bounds", "end\nbounds", ["after End"]),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(old, new, words):
    assert_refused({"m.lp": MODEL.replace(old, new)}, ["'m.lp'", *words])
