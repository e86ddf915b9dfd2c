"""A grid of cells, from a text file or a workbook."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from recourse_formats.source import Source
from recourse_schemas.errors import Refusal
from recourse_schemas.messages import show

Cell = str | float
# What a workbook's reader yields: the sheet's title, the row's number and its cells.
Rows = Iterator[tuple[str, int, list[Cell]]]
MAX_CELLS = 10_000_000


class Row(NamedTuple):
    """The trimmed cells of a row, and its number as the user's editor shows it."""

    number: int
    cells: list[Cell]

    def cell(self, column: int) -> Cell:
        """The cell in a column; empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self) -> list[Cell]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell != ""]

    def text(self) -> str:
        """The row as a message quotes it."""
        return ", ".join(map(as_text, self.filled()))


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. A text file has a `delimiter`, and a worksheet a `title`."""

    source: Source
    rows: list[Row]
    delimiter: str = ""
    title: str = ""
    transposed: bool = False

    @property
    def label(self) -> str:
        """How messages refer to this sheet."""
        return show(self.source.name) + (f", sheet {show(self.title)}" if self.title else "")

    @property
    def names(self) -> tuple[str, ...]:
        """How a mapping may refer to this sheet, the most exact first."""
        file = self.source.name
        return (f"{file}/{self.title}", self.title, file) if self.title else (file,)

    def place(self, row: Row) -> str:
        """Where the user finds a row."""
        return f"{'column' if self.transposed else 'row'} {row.number}"

    def refuse(self, message: str, row: Row | None = None) -> Refusal:
        """A refusal that names the file, the sheet and the row."""
        place = [f"sheet {show(self.title)}"] if self.title else []
        return self.source.refuse(message, ", ".join([*place, self.place(row)] if row else place))

    def transpose(self, rows: list[Row]) -> "Sheet":
        """The sheet whose rows are the columns of `rows`."""
        width = max(len(row.cells) for row in rows)
        if width * len(rows) > MAX_CELLS:
            raise self.refuse(f"The table spans over {MAX_CELLS:,} cells. Send a smaller one.")
        columns = (Row(j + 1, [row.cell(j) for row in rows]) for j in range(width))
        return replace(self, rows=[column for column in columns if column.filled()], transposed=True)


def as_text(cell: Cell) -> str:
    """A cell as a name: a spreadsheet stores the article number 1001 as 1001.0."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def percentage(share: float) -> str:
    """A share as a spreadsheet shows it. A fourth decimal keeps "12.345%" from being read as thousands."""
    text = f"{100 * share:.12g}"
    return f"{text}0%" if text[-4:-3] == "." and "e" not in text else f"{text}%"
