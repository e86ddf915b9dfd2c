"""A table of newsvendor items, however it was saved."""

import pytest

from tests.formats.files import assert_refused, conversion, converted

CLEAN = "name,cost,shortage,holding,nominal,deviation\ncrème,0.5,2.25,0.125,1800,30\n007,1,3,0,40,5\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
ITEMS = [
    {"name": "crème", "cost": 0.5, "shortage": 2.25, "holding": 0.125, "nominal": 1800, "deviation": 30},
    {"name": "007", "cost": 1, "shortage": 3, "holding": 0, "nominal": 40, "deviation": 5},
]
SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "declared delimiter": "sep=;\n" + GERMAN,
    "thousands point": GERMAN.replace("1800", "1.800"),
    "thousands comma": CLEAN.replace("1800", '"1,800"'),
    "thousands space": GERMAN.replace("1800", "1\u202f800"),
    "full-width digits": CLEAN.replace("0.5", "\uff10\uff0e\uff15"),
    "currency": CLEAN.replace("0.5", "$0.50").replace("2.25", "2.25 €"),
    "header spelling": CLEAN.replace("name,cost,shortage", " Item ,Unit Cost ($),SHORTAGE_COST"),
    "titles and gaps": "Bakery, week 12, draft\n\n" + GERMAN.replace("\n", "\n;;;;;\n\n"),
    "padding": CLEAN.replace(",", " , ").replace("007", '"007"'),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "index column": "".join(f"{k or ''},{line}\n" for k, line in enumerate(CLEAN.splitlines())),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_every_way_of_saving_gives_the_same_problem(content):
    problem = converted({"items.csv": content}, gamma=1.5)
    assert problem == {"kind": "newsvendor", "items": ITEMS, "uncertainty": {"type": "budget", "gamma": 1.5}}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("deviation", "deviaton"), ["row 1", "`deviation`", "'deviaton'"]),
        (CLEAN.replace("deviation", "deviation (000s)"), ["row 1", "`deviation`"]),
        (CLEAN.replace("deviation", "deviation,Unit cost"), ["'cost', 'Unit cost'"]),
        (CLEAN.replace("2.25", "2,25"), ["row 2", "more cells"]),
        (
            CLEAN.replace("\n", ",\n").replace("n,\n", "n,note\n").replace("2.25", "2,25"),
            ["row 2", "more cells"],
        ),
        (CLEAN.replace("2.25", '"2,25"'), ["row 2", "'2,25'", "'0.5'"]),
        (CLEAN.replace(",40,", ",,"), ["row 3", "'nominal'", "empty"]),
        (CLEAN.replace(",40,", ",NaN,"), ["row 3", "'NaN'"]),
        (CLEAN.replace(",40,", ",1e999,"), ["row 3", "'1e999'"]),
        (CLEAN.replace(",40,", ",1e16,"), ["'items.csv'", "'demand[007]'", "1e15"]),
        (CLEAN.replace(",1800", ",10%"), ["row 2", "'10%'"]),
        (CLEAN.replace(",30", ",\u221230"), ["row 2", "-30"]),
        (CLEAN.replace("007", "crème"), ["row 3", "row 2", "duplicate"]),
        (CLEAN.replace("007", '"007'), ["row 3", "quote"]),
        (CLEAN.splitlines()[0], ["no rows"]),
        ("a,b\n1,2\n", ["name, cost, shortage"]),
        ("", ["empty"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", ["not a text file"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_a_doubtful_table_is_refused_with_its_row_and_cause(content, words):
    assert_refused({"items.csv": content}, words)


def test_a_number_that_reads_two_ways_waits_for_the_decimal_option():
    files = {"items.csv": "name;cost;shortage;holding;nominal;deviation\nbread;1;3;1;1.250;5\n"}
    assert_refused(files, ["row 2", "'1.250'", "ambiguous"])
    assert converted(files, decimal="comma")["items"][0]["nominal"] == 1250
    assert converted(files, decimal="point")["items"][0]["nominal"] == 1.25


def test_another_code_page_waits_for_the_encoding_option():
    files = {"items.csv": CLEAN.replace("crème", "хлеб").encode("cp1251")}
    assert_refused(files, ["line 2", "`encoding`"])
    assert_refused(files, ["not a known encoding"], encoding="base64")
    assert converted(files, encoding="cp1251")["items"][0]["name"] == "хлеб"


def test_what_was_assumed_or_not_used_is_noted():
    content = CLEAN.replace("\n", ",x\n").replace("deviation,x", "deviation,supplier").encode("cp1252")
    encoding, column = conversion({"items.csv": content}).notes
    assert "Windows-1252" in encoding
    assert "'supplier'" in column


def test_the_budget_comes_from_its_column_or_the_option():
    content = CLEAN.replace("deviation", "deviation,budget").replace(",30", ",30,900")
    assert converted({"items.csv": content})["budget"] == 900
    assert converted({"items.csv": content}, budget=50)["budget"] == 50
    assert_refused({"items.csv": content.replace("40,5", "40,5,7")}, ["row 3", "900"])
