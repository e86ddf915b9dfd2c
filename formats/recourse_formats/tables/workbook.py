"""Workbooks: xlsx, xls and ods."""

import copy
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import datetime
from typing import Any

from recourse_formats.kinds import MAX_UNPACKED_BYTES, XLS_SIGNATURE
from recourse_formats.source import Reading, Source
from recourse_formats.tables.ods import ods_rows
from recourse_formats.tables.sheet import MAX_CELLS, Cell, Row, Rows, Sheet, percentage
from recourse_schemas.errors import Refusal
from recourse_schemas.messages import show

_MAX_ELEMENTS = 10_000_000
_MAX_ROWS = 2**20
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.')
_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[ >/]")

# openpyxl warns of styles and extensions that it drops, none of which hold data.
warnings.filterwarnings("ignore", module=r"openpyxl\.")


def read_workbook(source: Source, reading: Reading) -> list[Sheet]:
    """The visible worksheets, with each formula at its saved value."""
    sheets: dict[str, Sheet] = {}
    total = 0
    try:
        for title, number, cells in _rows(source, reading):
            total += 1 + len(cells)
            _check_size(source, total, number)
            if any(cell != "" for cell in cells):
                if title not in sheets:
                    sheets[title] = Sheet(source, [], title=title)
                sheets[title].rows.append(Row(number, cells))
    except (Refusal, MemoryError):
        raise
    except Exception as error:  # The libraries have no one error type for a damaged file.
        raise source.refuse(
            f"This is not a readable workbook ({show(str(error))}). "
            "Save it again as xlsx or CSV, without a password."
        ) from error
    return list(sheets.values())


def _check_size(source: Source, cells: int, rows: int) -> None:
    if cells > MAX_CELLS or rows > _MAX_ROWS:
        raise source.refuse(
            f"The workbook spans over {MAX_CELLS:,} cells, or a sheet over {_MAX_ROWS:,} rows. "
            "Send a smaller one."
        )


def _rows(source: Source, reading: Reading) -> Rows:
    def hidden(title: str) -> None:
        reading.notes.append(f"{show(source.name)}: the hidden sheet {show(title)} was not read.")

    if source.data.startswith(XLS_SIGNATURE):
        return _xls_rows(source, hidden)
    has_formulas = _inspect(source)
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if "content.xml" in archive.namelist():
            return ods_rows(archive.read("content.xml"), hidden)
    formulas = set(_formula_cells(source)) if has_formulas else set()
    return (
        (title, number, [_xlsx_value(cell, (title, number, j) in formulas) for j, cell in enumerate(cells)])
        for title, number, cells in _xlsx_rows(source, hidden, data_only=True)
    )


def _inspect(source: Source) -> bool:
    """Refuse an archive that would unpack to too much, and tell whether it has formulas."""
    too_large = source.refuse(
        f"The workbook unpacks to over {MAX_UNPACKED_BYTES // 2**20} MB or {_MAX_ELEMENTS:,} elements. "
        "Remove what is not needed, or save the table as CSV."
    )
    has_formulas, elements = False, 0
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise too_large
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("unusual compression")
            # An unbounded read inflates everything before it looks at the declared size.
            claim = copy.copy(member)
            claim.file_size += 1
            with archive.open(claim) as stream:
                content = stream.read(claim.file_size)
            if len(content) > member.file_size:
                raise zipfile.BadZipFile("a member understates its size")
            if b"<!ENTITY" in content.replace(b"\0", b""):
                raise zipfile.BadZipFile("XML entities")
            elements += content.count(b"<") - content.count(b"</")
            has_formulas = has_formulas or _FORMULA.search(content) is not None
    if elements > _MAX_ELEMENTS:
        raise too_large
    return has_formulas


def _xlsx_rows(
    source: Source, hidden: Callable[[str], None], *, data_only: bool
) -> Iterator[tuple[str, int, Any]]:
    # Imported here, as xlrd is below, so that a text file does not wait for them.
    from openpyxl import load_workbook

    book: Any = load_workbook(io.BytesIO(source.data), read_only=True, data_only=data_only, keep_links=False)
    with closing(book):
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                hidden(sheet.title)
                continue
            # Some writers declare a range smaller than their data.
            sheet.reset_dimensions()
            for number, cells in enumerate(sheet.iter_rows(), 1):
                yield sheet.title, number, cells


def _formula_cells(source: Source) -> Iterator[tuple[str, int, int]]:
    total = 0
    for title, number, cells in _xlsx_rows(source, lambda _: None, data_only=False):
        total += 1 + len(cells)
        _check_size(source, total, number)
        yield from ((title, number, j) for j, cell in enumerate(cells) if cell.data_type == "f")


def _xlsx_value(cell: Any, is_formula: bool) -> Cell:
    """A number, or else the text that the user sees: a date, a boolean or a percentage is not a number."""
    value = cell.value
    if value is None:
        return "(a formula with no saved value)" if is_formula and cell.data_type == "n" else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return _text(value)
    return _number(value, cell.number_format)


def _text(value: object) -> str:
    return (str(value).removesuffix(" 00:00:00") if isinstance(value, datetime) else str(value)).strip()


def _number(value: float, number_format: str) -> Cell:
    if "%" in number_format and "%" in _LITERAL_IN_FORMAT.sub("", number_format):
        return percentage(value)
    return float(value) if abs(value) < 2**53 else str(value)


def _xls_rows(source: Source, hidden: Callable[[str], None]) -> Rows:
    import xlrd

    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True}
    with xlrd.open_workbook(file_contents=source.data, logfile=io.StringIO(), **options) as book:

        def value(cell: Any) -> Cell:
            if cell.ctype == xlrd.XL_CELL_NUMBER:
                style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                return _number(cell.value, (style and style.format_str) or "")
            if cell.ctype == xlrd.XL_CELL_DATE:
                moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
                return _text(moment if cell.value >= 1 else moment.time())
            if cell.ctype == xlrd.XL_CELL_ERROR:
                return _text(xlrd.error_text_from_code.get(cell.value, "#ERROR"))
            return _text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

        for sheet in book:
            if sheet.visibility:
                hidden(sheet.name)
                continue
            for number, cells in enumerate(sheet.get_rows(), 1):
                yield sheet.name, number, [value(cell) for cell in cells]
