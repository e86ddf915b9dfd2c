"""Excel workbooks."""

import datetime
import io
import zipfile

import pytest

from recourse_formats.kinds import MAX_UNPACKED_BYTES
from tests.formats.files import assert_refused, cells, conversion, converted, examples, workbook

ITEMS = examples("items.csv")
ROWS = cells(ITEMS["items.csv"])
SHEET = "xl/worksheets/sheet1.xml"


def rewritten(book: bytes, change) -> bytes:
    with (
        zipfile.ZipFile(io.BytesIO(book)) as old,
        zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == SHEET else old.read(name))
    return data.getvalue()


def with_cell(value, number_format="General") -> bytes:
    def edit(book):
        book["items"]["F2"] = value
        book["items"]["F2"].number_format = number_format

    return workbook(edit, items=ROWS)


def test_each_sheet_is_a_table_and_others_are_noted():
    files = examples("products.csv", "materials.csv")
    sheets = {
        name: [["Plan for May"], [], *([None, *row] for row in cells(text))] for name, text in files.items()
    }
    book = workbook(
        lambda book: setattr(book["old"], "sheet_state", "hidden"), about=[["Read me"]], old=ROWS, **sheets
    )
    result = conversion({"plan.xlsx": book})
    assert result.document == converted(files)
    assert ["'old'" in result.notes[0], "'about'" in result.notes[1]] == [True, True]


def test_a_formula_counts_at_its_saved_value():
    book = rewritten(
        with_cell("=E2/6"), lambda xml: xml.replace(b"<v />", b"<v>30</v>").replace(b"<v></v>", b"<v>30</v>")
    )
    assert converted({"items.xlsx": book}) == converted(ITEMS)


def test_a_cell_formatted_as_a_percentage_is_a_share():
    item = converted({"items.xlsx": with_cell(0.12345, "0%")})["items"][0]
    assert item["deviation"] == pytest.approx(0.12345 * item["nominal"])


def test_rows_beyond_the_declared_range_are_read():
    book = rewritten(workbook(items=ROWS), lambda xml: xml.replace(b"A1:F6", b"A1:F2"))
    assert converted({"items.xlsx": book}) == converted(ITEMS)


@pytest.mark.parametrize(
    ("value", "number_format", "word"),
    [
        ("=E2/6", "General", "no saved value"),
        (True, "General", "'True'"),
        ("#DIV/0!", "General", "#DIV/0!"),
        (datetime.date(2025, 5, 1), "d.m", "2025-05-01"),
    ],
)
def test_a_cell_that_only_looks_like_a_number_is_refused(value, number_format, word):
    assert_refused({"items.xlsx": with_cell(value, number_format)}, ["sheet 'items', row 2", word])


def test_a_workbook_that_understates_its_size_is_refused():
    book = bytearray(rewritten(workbook(items=ROWS), lambda xml: xml + b" " * 100_000))
    # The central directory has a member's unpacked size 22 bytes before its name.
    size = book.rindex(SHEET.encode()) - 22
    book[size : size + 4] = (2000).to_bytes(4, "little")
    assert_refused({"items.xlsx": bytes(book)}, ["not a readable"])


@pytest.mark.parametrize(
    ("change", "word"),
    [
        (lambda xml: xml + b" " * MAX_UNPACKED_BYTES, "unpacks to over"),
        (lambda xml: xml.replace(b'<row r="6"', b'<row r="900000000"'), "rows"),
        (lambda xml: b'<!DOCTYPE x [<!ENTITY a "b">]>' + xml, "entities"),
        (lambda xml: xml[:-90], "not a readable"),
    ],
)
def test_a_bloated_or_damaged_workbook_is_refused(change, word):
    assert_refused({"items.xlsx": rewritten(workbook(items=ROWS), change)}, [word])
