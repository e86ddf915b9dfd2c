"""Excel workbooks."""

import copy
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from openpyxl import load_workbook

from recourse_formats.source import Reading, Source
from recourse_formats.tables.sheet import MAX_CELLS, Cell, Row, Sheet
from recourse_schemas.errors import Refusal
from recourse_schemas.messages import show

MAX_UNPACKED_BYTES = 128 * 2**20
_MAX_ELEMENTS = 10_000_000
_MAX_ROWS = 2**20
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|\\.')
_FORMULA = re.compile(rb"<(?:\w{1,20}:)?f[ >/]")

# openpyxl warns of styles and extensions that it drops, none of which hold data.
warnings.filterwarnings("ignore", module=r"openpyxl\.")


def read_workbook(source: Source, reading: Reading) -> list[Sheet]:
    """The visible worksheets, with each formula at its saved value."""
    try:
        has_formulas = _inspect(source)
        formulas = set(_formula_cells(source)) if has_formulas else set()
        sheets = {}
        for title, number, cells in _rows(source, reading, data_only=True):
            values = [_value(cell, (title, number, j) in formulas) for j, cell in enumerate(cells)]
            if any(value != "" for value in values):
                if title not in sheets:
                    sheets[title] = Sheet(source, [], title=title)
                sheets[title].rows.append(Row(number, values))
    except (Refusal, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file.
        raise source.refuse(
            f"This is not a readable xlsx workbook ({show(str(error))}). Save it again as xlsx or CSV."
        ) from error
    return list(sheets.values())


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


def _rows(source: Source, reading: Reading, *, data_only: bool) -> Iterator[tuple[str, int, Any]]:
    total = 0
    book: Any = load_workbook(io.BytesIO(source.data), read_only=True, data_only=data_only, keep_links=False)
    with closing(book):
        for sheet in book.worksheets:
            if sheet.sheet_state != "visible":
                reading.notes.append(
                    f"{show(source.name)}: the hidden sheet {show(sheet.title)} was not read."
                )
                continue
            # Some writers declare a range smaller than their data.
            sheet.reset_dimensions()
            for number, cells in enumerate(sheet.iter_rows(), 1):
                total += 1 + len(cells)
                if total > MAX_CELLS or number > _MAX_ROWS:
                    raise source.refuse(
                        f"The workbook spans over {MAX_CELLS:,} cells, or a sheet over {_MAX_ROWS:,} rows. "
                        "Send a smaller one."
                    )
                yield sheet.title, number, cells


def _formula_cells(source: Source) -> Iterator[tuple[str, int, int]]:
    for title, number, cells in _rows(source, Reading(), data_only=False):
        yield from ((title, number, j) for j, cell in enumerate(cells) if cell.data_type == "f")


def _value(cell: Any, is_formula: bool) -> Cell:
    """A number, or else the text that the user sees: a date, a boolean or a percentage is not a number."""
    value = cell.value
    if value is None:
        return "(a formula with no saved value)" if is_formula and cell.data_type == "n" else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    if "%" in cell.number_format and "%" in _LITERAL_IN_FORMAT.sub("", cell.number_format):
        return f"{100 * value:.12g}%"
    return float(value) if abs(value) < 2**53 else str(value)
