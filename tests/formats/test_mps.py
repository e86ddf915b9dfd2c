"""MPS files written by hand or by older tools."""

import pytest

from tests.formats.files import assert_refused, conversion, converted

MODEL = """NAME          SMALL
ROWS
 N  COST
 L  CAP
 E  MIX
 G  NEED
COLUMNS
    M1        'MARKER'                 'INTORG'
    X         COST               1.0   CAP                2.0
    M2        'MARKER'                 'INTEND'
    Y         MIX              1.5D1   NEED               1.0
RHS
              COST              -7.0   CAP               10.0
              MIX                3.0
RANGES
    RNG       CAP                4.0   MIX               -1.0
BOUNDS
 MI BND       Y
 UP BND       Y                 -2.0
ENDATA
"""


def test_ranges_the_objective_s_constant_and_unbounded_integers_follow_the_format():
    problem = converted({"m.mps": MODEL})
    assert problem["objective"] == {"sense": "min", "terms": {"X": 1}, "constant": 7}
    assert problem["variables"] == [
        {"name": "X", "stage": 1, "type": "integer"},
        {"name": "Y", "stage": 1, "lower": None, "upper": -2},
    ]
    assert [(row["name"], row["terms"], row["sense"], row["rhs"]) for row in problem["constraints"]] == [
        ("CAP.lower", {"X": 2}, ">=", 6),
        ("CAP.upper", {"X": 2}, "<=", 10),
        ("MIX.lower", {"Y": 15}, ">=", 2),
        ("MIX.upper", {"Y": 15}, "<=", 3),
        ("NEED", {"Y": 1}, ">=", 0),
    ]


@pytest.mark.parametrize(
    ("old", "new", "noted"),
    [
        ("", "", "integers have no bounds"),
        ("RHS\n", "RHS           RIGHT\n", ""),
        ("ENDATA\n", "ENDATA\nIMPORTANCES\nX   2\n", "IMPORTANCES"),
        ("RHS\n", "    Y         NEED               1.0\nRHS\n", "'Y in NEED'"),
        ("RANGES", "              MIX                3.0\nRANGES", "'RHS of MIX'"),
        (" G  NEED", "LAZYCONS\n G  NEED", ""),
        (" L  CAP", " L  CAP       $ the capacity", ""),
    ],
)
def test_the_habits_of_published_files_change_nothing(old, new, noted):
    result = conversion({"m.mps": MODEL.replace(old, new)})
    assert result.document == converted({"m.mps": MODEL})
    assert noted in " ".join(result.notes)


def test_an_integer_with_a_bound_needs_no_note():
    notes = conversion({"m.mps": MODEL.replace("ENDATA", " PL BND       X\nENDATA")}).notes
    assert not [note for note in notes if "integers" in note]


def test_fixed_columns_allow_spaces_in_names():
    assert converted({"m.mps": MODEL.replace("NEED", "N ED")})["constraints"][-1]["name"] == "N ED"


def test_an_uncertain_right_hand_side_moves_both_ends_of_a_range():
    problem = converted({"m.mps": MODEL, "a.json": '{"rhs": {"CAP": {"deviation": 1}}}'})
    terms = {"X": 2, "rhs[CAP]": -1}
    assert [(row["terms"], row["rhs"]) for row in problem["constraints"][:2]] == [(terms, -4), (terms, 0)]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1.5D1   NEED", "1.5D1   NEDD", ["line 11", "Did you mean 'NEED'"]),
        ("1.5D1   NEED", "1.5D1   MIX ", ["line 11", "second coefficient"]),
        ("1.5D1", "  nan", ["line 11", "'nan'"]),
        (" MI BND       Y\n", "", ["line 18", "negative upper bound"]),
        (" MI BND ", " XX BND ", ["line 18", "'XX'"]),
        (" UP BND ", " UP BND2", ["line 19", "two sets"]),
        ("RANGES", "QUADOBJ", ["line 15", "'QUADOBJ'"]),
        ("ENDATA\n", "", ["cut short"]),
        ("BOUNDS", "ENDATA\nBOUNDS", ["after ENDATA"]),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(old, new, words):
    assert_refused({"m.mps": MODEL.replace(old, new)}, ["'m.mps'", *words])
