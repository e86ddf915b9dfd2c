"""The cells of an OpenDocument spreadsheet.

This reads the XML itself, because a reader of bare values would give 0.2 for a deviation of 20%.
"""

import io
import math
from collections.abc import Callable
from xml.etree.ElementTree import Element, iterparse

from recourse_formats.tables.sheet import Cell, Rows, percentage

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_MAX_COLUMNS = 2**14


def ods_rows(content: bytes, hidden: Callable[[str], None]) -> Rows:
    """The rows of the visible sheets in `content.xml`. `hidden` is told the title of each other one."""
    hiding: set[str | None] = set()
    title, number, visible = "", 0, True
    for event, element in iterparse(io.BytesIO(content), ("start", "end")):
        if event == "start" and element.tag == f"{_TABLE}table":
            title, number = element.get(f"{_TABLE}name") or "Sheet", 0
            if not (visible := element.get(f"{_TABLE}style-name") not in hiding):
                hidden(title)
        elif event == "end" and element.tag == f"{_STYLE}style":
            if any(part.get(f"{_TABLE}display") == "false" for part in element):
                hiding.add(element.get(f"{_STYLE}name"))
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
            if visible and (cells := _cells(element)):
                yield from ((title, number + k + 1, list(cells)) for k in range(repeats))
            number += repeats
            element.clear()


def _cells(row: Element) -> list[Cell]:
    """The cells up to the last that is filled. Writers repeat an empty one to the edge of the sheet."""
    cells: list[Cell] = []
    column = 0
    for element in row:
        repeats = int(element.get(f"{_TABLE}number-columns-repeated", 1))
        if (value := _value(element)) != "":
            if column + repeats > _MAX_COLUMNS:
                raise ValueError(f"a row has over {_MAX_COLUMNS:,} columns")
            cells += [""] * (column - len(cells)) + [value] * repeats
        column += repeats
    return cells


def _value(cell: Element) -> Cell:
    kind = cell.get(_CALC_TYPE) or cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "currency", "percentage") and (stored := cell.get(f"{_OFFICE}value")):
        number = float(stored)
        return percentage(number) if kind == "percentage" else number if math.isfinite(number) else stored
    if kind == "date":
        return cell.get(f"{_OFFICE}date-value", "").replace("T", " ").removesuffix(" 00:00:00")
    # A comment is a child of the cell too, but its paragraphs are not.
    text = "\n".join(map(_text, cell.findall(f"{_TEXT}p"))).strip() or cell.get(f"{_OFFICE}string-value", "")
    return (
        "(a formula with no saved value)" if not kind and not text and cell.get(f"{_TABLE}formula") else text
    )


def _text(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
