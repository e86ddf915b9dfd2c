"""A sheet read under its header: named columns of text and numbers."""

from collections.abc import Collection, Iterable

from recourse_formats.source import Reading
from recourse_formats.tables.headers import field_of, fold
from recourse_formats.tables.numerals import readings
from recourse_formats.tables.sheet import Row, Sheet, as_text
from recourse_schemas.messages import listing, show, suggestion

_SUMMARIES = {"total", "totals", "subtotal", "grand total", "sum", "average", "mean", "summe", "gesamt"}


class Table:
    """The rows under the header `sheet.rows[start]`. Those above it are titles."""

    def __init__(self, sheet: Sheet, start: int, reading: Reading) -> None:
        self.sheet, self.reading = sheet, reading
        self.titles, self.header, self.rows = sheet.rows[:start], sheet.rows[start], sheet.rows[start + 1 :]
        self.headings = [as_text(cell) for cell in self.header.cells]
        self.fields = [field_of(cell) for cell in self.header.cells]
        self._used: set[int] = set()
        if not self.rows:
            raise sheet.refuse("There are no rows under this header. Add the data.", self.header)
        self._check_widths()

    def _check_widths(self) -> None:
        """A cell beyond the header means that the row's cells have shifted."""
        width = 1 + max(j for j, heading in enumerate(self.headings) if heading)
        usual = max(len(self.headings), min(len(row.cells) for row in self.rows))
        for row in self.rows:
            stray = [as_text(cell) for cell in row.cells[width:] if cell != ""]
            spilt = self.sheet.delimiter == "," and len(row.cells) > usual and self.fields[width - 1] is None
            if stray or spilt:
                raise self.sheet.refuse(
                    "The row has more cells than the header's "
                    f"{width}{': ' + listing(stray, 3) if stray else ''}. "
                    "Name the extra column, or put quotes around a name or number that holds the delimiter.",
                    row,
                )

    def find(self, *fields: str) -> int | None:
        """The column of the first of `fields` that the header has."""
        for name in fields:
            columns = [j for j, found in enumerate(self.fields) if found == name]
            if len(columns) > 1:
                twins = listing(self.headings[j] for j in columns)
                raise self.sheet.refuse(f"The columns {twins} each give `{name}`. Keep one.", self.header)
            if columns:
                return columns[0]
        return None

    def need(self, *fields: str, remedy: str = "") -> int:
        """As `find`, but refuses a header without it."""
        column = self.find(*fields)
        if column is None:
            unknown = [heading for heading, name in zip(self.headings, self.fields, strict=True) if not name]
            hint = suggestion(fields[0], unknown).replace("Did you mean", "Is it")
            raise self.sheet.refuse(
                f"The header has no column `{fields[0]}`, only {listing(filter(None, self.headings))}.{hint} "
                f"Add or rename a column{remedy}.",
                self.header,
            )
        return column

    def texts(self, column: int) -> list[str]:
        """A column without empty cells, as text."""
        self._used.add(column)
        for row in self.rows:
            if row.cell(column) == "":
                raise self._empty(row, column)
        return [as_text(row.cell(column)) for row in self.rows]

    def names(self, column: int) -> list[str]:
        """A column of distinct names."""
        self.refuse_summaries([column])
        names, first = self.texts(column), dict[str, int]()
        for name, row in zip(names, self.rows, strict=True):
            if first.setdefault(name, row.number) != row.number:
                raise self.sheet.refuse(f"{show(name)} is a duplicate of row {first[name]}. Rename one.", row)
        return names

    def refuse_summaries(self, columns: Collection[int]) -> None:
        """Refuse a row of totals, which would otherwise pass for data."""
        for row in self.rows:
            for cell in map(row.cell, columns):
                if isinstance(cell, str) and cell.lower().rstrip(": ") in _SUMMARIES:
                    raise self.sheet.refuse(
                        f"{show(cell)} looks like a summary of other rows. "
                        "Delete the row, or rename it if it is data.",
                        row,
                    )

    def numbers(self, columns: Iterable[int], optional: Collection[int] = ()) -> dict[int, list[float]]:
        """Columns as numbers, all with one decimal mark. An empty cell of an `optional` column is 0."""
        columns = list(columns)
        self._used.update(columns)
        known: dict[str, dict[str, float]] = {}
        places: dict[str, Row] = {}
        for row in self.rows:
            for column in columns:
                cell = row.cell(column)
                if cell == "":
                    if column not in optional:
                        raise self._empty(row, column)
                elif isinstance(cell, str) and cell not in known:
                    known[cell], places[cell] = readings(cell), row
                    if not known[cell]:
                        remedy = (
                            "Give the amount itself, not a share." if "%" in cell else "Write a plain number."
                        )
                        heading = show(self.headings[column])
                        raise self.sheet.refuse(
                            f"{show(cell)} under {heading} is not a number. {remedy}", row
                        )
        mark = self._decimal_mark(known, places)
        values = {text: found[mark] for text, found in known.items()} | {"": 0.0}
        return {
            j: [values[cell] if isinstance(cell := row.cell(j), str) else cell for row in self.rows]
            for j in columns
        }

    def _decimal_mark(self, known: dict[str, dict[str, float]], places: dict[str, Row]) -> str:
        """The mark that the user chose, or that the table's own numbers prove."""
        mark: str | None = self.reading.decimal
        reason = "the option `decimal` says"
        for text, found in known.items():
            if len(found) == 1 and mark is None:
                mark, reason = next(iter(found)), f"{show(text)} in row {places[text].number} has"
            elif mark is not None and mark not in found:
                raise self.sheet.refuse(
                    f"{show(text)} does not fit a decimal {mark}, which {reason}. "
                    "Use one decimal mark throughout.",
                    places[text],
                )
        if mark is not None:
            return mark
        for text, found in known.items():
            # A comma-separated file is the one kind whose points are decimal by convention.
            if found["point"] != found["comma"] and ("," in text or self.sheet.delimiter != ","):
                raise self.sheet.refuse(
                    f"{show(text)} is ambiguous: "
                    f"{show(found['point'])} with a decimal point, {show(found['comma'])} "
                    "with a decimal comma. Give the option `decimal` as point or comma.",
                    places[text],
                )
        return "point"

    def _empty(self, row: Row, column: int) -> Exception:
        return self.sheet.refuse(
            f"The cell under {show(self.headings[column])} is empty. Fill it in, or delete the row.", row
        )

    def column_named(self, name: str, folded: dict[str, list[int]]) -> int | None:
        """The column headed `name`, given the columns by folded heading. An exact spelling wins."""
        columns = folded.get(fold(name), [])
        columns = [j for j in columns if self.headings[j] == name] or columns
        if len(columns) > 1:
            raise self.sheet.refuse(f"{len(columns)} columns stand for {show(name)}. Keep one.", self.header)
        return columns[0] if columns else None

    def unread(self) -> list[int]:
        """The columns that nothing has read."""
        return [j for j in range(len(self.headings)) if j not in self._used]

    def note_unread(self) -> None:
        """Tell the user which named columns had no effect."""
        if unread := [self.headings[j] for j in self.unread() if self.headings[j]]:
            self.reading.notes.append(f"{self.sheet.label}: these columns were not used: {listing(unread)}.")
