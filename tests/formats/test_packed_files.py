"""xls and ods workbooks, and compressed files."""

import datetime
import gzip
import io
import itertools
import zipfile

import pytest
import xlwt

from recourse_formats.kinds import MAX_UNPACKED_BYTES
from tests.formats.files import assert_refused, conversion, converted, examples

DAY = datetime.datetime(2025, 5, 1, 9)
SHEETS = {
    "Items": [
        ["name", "cost", "price", "nominal", "deviation"],
        ["rye  loaf", 2, 5, 60, "20%"],
        ["bun", 1, 3, 3, 3],
    ],
    "Till": [
        ["Date", "Item", "Qty"],
        *([DAY + datetime.timedelta(hours=hours), "bun", 2] for hours in (0, 5, 24)),
        [DAY, "rye loaf", 7],
    ],
    "Old": [["name", "cost", "price", "nominal", "deviation"], ["bun", 9, 9, 9, 9]],
}


def xls():
    book = xlwt.Workbook()
    for title, rows in SHEETS.items():
        sheet = book.add_sheet(title)
        sheet.visibility = int(title == "Old")
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                style = (
                    "0%" if value == "20%" else "d/m/yy h:mm" if j == 0 < i and title == "Till" else "General"
                )
                sheet.write(i, j, 0.2 if value == "20%" else value, xlwt.easyxf(num_format_str=style))
    book.save(data := io.BytesIO())
    return data.getvalue()


def ods_cell(value, repeats):
    if value == "20%":
        attributes, text = 'office:value-type="percentage" office:value="0.2"', ""
    elif isinstance(value, datetime.datetime):
        attributes, text = f'office:value-type="date" office:date-value="{value.isoformat()}"', ""
    elif isinstance(value, str):
        comment = "<office:annotation><text:p>check</text:p></office:annotation>"
        attributes, text = "", f"{comment}<text:p>{value.replace('  ', ' <text:s/>')}</text:p>"
    else:
        attributes, text = f'office:value-type="float" office:value="{value}"', ""
    return (
        f'<table:table-cell {attributes} table:number-columns-repeated="{repeats}">{text}</table:table-cell>'
    )


def ods(repeats=1):
    body = '<style:style style:name="Old"><style:table-properties table:display="false"/></style:style>'
    for title, rows in SHEETS.items():
        body += f'<table:table table:name="{title}" table:style-name="{title}">'
        for row in rows:
            filled = "".join(ods_cell(value, len(list(run))) for value, run in itertools.groupby(row))
            padding = '<table:table-cell table:number-columns-repeated="16000"/>'
            body += (
                f'<table:table-row table:number-rows-repeated="{repeats}">{filled}{padding}</table:table-row>'
            )
        body += '<table:table-row table:number-rows-repeated="1048000"/></table:table>'
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "style", "table", "text")
    )
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    return data.getvalue()


@pytest.mark.parametrize(("name", "make"), [("plan.xls", xls), ("plan.ods", ods)])
def test_percentages_dates_and_hidden_sheets_are_read_as_the_user_sees_them(name, make):
    result = conversion({name: make()})
    assert result.report.tables[0].rows == [["rye  loaf", 2, 60, 12, 5], ["bun", 1, 3, 3, 3]]
    assert [list(row.values()) for row in result.report.distribution["rows"]] == [[7, 4], [0, 2]]
    assert "hidden sheet 'Old'" in result.notes[0]


def test_a_damaged_or_endless_workbook_is_refused():
    assert_refused({"plan.xls": xls()[:700]}, ["not a readable"])
    assert_refused({"plan.ods": ods(repeats=10**9)}, ["rows"])


def test_a_text_file_called_xls_is_read_as_text():
    items = examples("items.csv")
    assert converted({"export.xls": items["items.csv"].replace(",", "\t")}) == converted(items)


@pytest.mark.parametrize("names", [["items.csv"], ["plant.cor", "plant.tim", "plant.sto"], ["depots.lp"]])
def test_a_compressed_file_is_read_as_what_it_holds(names):
    files = examples(*names)
    assert converted({f"{name}.gz": gzip.compress(files[name].encode()) for name in names}) == converted(
        files
    )


def test_a_damaged_or_bloated_archive_is_refused():
    assert_refused({"a.csv.gz": gzip.compress(b"name,cost\n" * 99)[:-9]}, ["'a.csv.gz'", "damaged"])
    assert_refused(
        {"a.csv.gz": gzip.compress(b" " * 2**20) * (MAX_UNPACKED_BYTES // 2**20 + 1)}, ["unpacks to"]
    )
