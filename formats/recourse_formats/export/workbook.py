"""Tables as an xlsx workbook in which text stays text."""

import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from recourse_formats.export.tables import Row, Table

# A sheet ends at 2**20 rows, of which one is the header.
SHEET_ROWS = 2**20 - 1
_WIDTHS = range(12, 61)
_ROWS_MEASURED = 200
# What XML cannot hold or would alter, and text that looks like the format's escape for it.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def workbook(tables: Mapping[str, Table], sheet_rows: int = SHEET_ROWS) -> bytes:
    """A sheet for each table. One that is too long goes on in `name 2`, `name 3` and so on."""
    book = Workbook(write_only=True)
    for name, table in tables.items():
        for part, start in enumerate(range(0, len(table.rows), sheet_rows), 1):
            sheet = book.create_sheet(name if part == 1 else f"{name} {part}")
            _write(sheet, table.columns, table.rows[start : start + sheet_rows])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _write(sheet: Any, columns: Sequence[str], rows: Sequence[Row]) -> None:
    sheet.freeze_panes = "A2"
    for place, cells in enumerate(zip(columns, *rows[:_ROWS_MEASURED], strict=True), 1):
        longest = max(len(cell) for cell in cells if isinstance(cell, str)) + 2
        sheet.column_dimensions[get_column_letter(place)].width = min(max(longest, _WIDTHS[0]), _WIDTHS[-1])
    header = [_text(sheet, column) for column in columns]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    for row in rows:
        sheet.append([_text(sheet, cell) if isinstance(cell, str) else cell for cell in row])


def _text(sheet: Any, text: str) -> Any:
    """The cell's type keeps `=A1` from running, and its format keeps `007` as it is when it is edited."""
    cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    cell.data_type, cell.number_format = "s", "@"
    return cell
