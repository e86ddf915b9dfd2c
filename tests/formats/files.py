"""The example files, and short ways to convert files."""

import io
from pathlib import Path

import pytest
from openpyxl import Workbook

from recourse.core.clock import Hooks
from recourse.tasks.dispatch import run_task
from recourse_formats.convert import ConvertOptions, convert_files
from recourse_schemas.errors import Refusal
from recourse_schemas.validation.parse import check_request

EXAMPLES = Path(__file__).parents[2] / "examples" / "files"


def examples(*names: str) -> dict[str, str]:
    return {name: (EXAMPLES / name).read_text() for name in names}


def conversion(files: dict, **options):
    contents = [(name, data if isinstance(data, bytes) else data.encode()) for name, data in files.items()]
    return convert_files(contents, ConvertOptions(**options))


def converted(files: dict, **options) -> dict:
    return conversion(files, **options).document


def assert_refused(files: dict, words: list[str], **options):
    with pytest.raises(Refusal) as refused:
        conversion(files, **options)
    assert [word for word in words if word not in str(refused.value)] == [], str(refused.value)


def solved(document: dict):
    return run_task(check_request(document, allow_bare_problem=True), Hooks())


def cells(text: str) -> list[list]:
    """Simple comma-separated text as a spreadsheet holds it."""
    rows = (line.split(",") for line in text.splitlines())
    return [
        [float(cell) if cell.replace(".", "").isdigit() else cell or None for cell in row] for row in rows
    ]


def workbook(edit=lambda book: None, **sheets: list[list]) -> bytes:
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(data := io.BytesIO())
    return data.getvalue()
