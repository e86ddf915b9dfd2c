"""A grid of cells, from a text file or a workbook."""

from dataclasses import dataclass
from typing import NamedTuple

from recourse_formats.source import Source
from recourse_schemas.errors import Refusal
from recourse_schemas.messages import show

Cell = str | float
MAX_CELLS = 10_000_000


class Row(NamedTuple):
    """The trimmed cells of a row, and its number as the user's editor shows it."""

    number: int
    cells: list[Cell]

    def cell(self, column: int) -> Cell:
        """The cell in a column; empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. A text file has a `delimiter`, and a worksheet a `title`."""

    source: Source
    rows: list[Row]
    delimiter: str = ""
    title: str = ""

    @property
    def label(self) -> str:
        """How messages refer to this sheet."""
        return show(self.source.name) + (f", sheet {show(self.title)}" if self.title else "")

    def refuse(self, message: str, row: Row | None = None) -> Refusal:
        """A refusal that names the file, the sheet and the row."""
        place = [f"sheet {show(self.title)}"] if self.title else []
        return self.source.refuse(message, ", ".join([*place, f"row {row.number}"] if row else place))


def as_text(cell: Cell) -> str:
    """A cell as a name: a spreadsheet stores the article number 1001 as 1001.0."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")
