"""A sheet read under its header: which field each column gives, and which rows hold data."""

from collections import Counter
from collections.abc import Iterable, Mapping
from copy import copy
from itertools import islice

from recourse_formats.mapping import IGNORE, fold, named_in
from recourse_formats.report import Role
from recourse_formats.source import Reading
from recourse_formats.tables.headers import Meaning, meaning_of
from recourse_formats.tables.numerals import is_number
from recourse_formats.tables.sheet import Cell, Row, Sheet, as_text
from recourse_schemas.messages import count, listing, show, suggestion

MAX_HINTS = 50  # Looking for a similar name is slow, so only so many faults get one.
_CHOSEN_RANK = -1
_SAMPLE_ROWS = 200
_ROWS_NOTED = 5


def chosen_or_guessed(sheet: Sheet, cells: list[Cell], reading: Reading) -> list[Meaning | None]:
    """What each cell means as a heading. The user's mapping outranks every guess."""
    chosen = (reading.mapping.field(sheet.names, f"#{j + 1}", as_text(cell)) for j, cell in enumerate(cells))
    return [
        Meaning(field, _CHOSEN_RANK) if field else meaning_of(cell)
        for field, cell in zip(chosen, cells, strict=True)
    ]


class Table:
    """The rows under a header. `asides` gathers what stands above, below or beside them."""

    def __init__(self, sheet: Sheet, header: Row, reading: Reading, role: Role, last: int = 0) -> None:
        """`last` is the number of the header's second row, if it has one."""
        self.sheet, self.header, self.reading, self.role = sheet, header, reading, role
        self.asides = [row for row in sheet.rows if row.number < header.number]
        self.rows = [row for row in sheet.rows if row.number > max(header.number, last)]
        self.headings = [as_text(cell) for cell in header.cells]
        self.meanings = chosen_or_guessed(sheet, header.cells, reading)
        self.fields: dict[int, str] = {}

    def copy(self, reading: Reading) -> "Table":
        """The same table, to be read on trial with notes and faults of its own."""
        twin = copy(self)
        twin.asides, twin.rows, twin.fields = list(self.asides), list(self.rows), dict(self.fields)
        twin.meanings, twin.reading = list(self.meanings), reading
        return twin

    def meaning(self, column: int) -> str:
        """What the column's heading stands for; empty if that is unknown."""
        found = self.meanings[column]
        return found.name if found else ""

    def is_chosen(self, column: int) -> bool:
        """Whether the user's mapping names the column."""
        found = self.meanings[column]
        return found is not None and found.rank == _CHOSEN_RANK

    def meaning_any(self, *meanings: str) -> list[int]:
        """The columns with any of these meanings, the surest first and then in the order given."""
        ranked = [
            (found.rank, meanings.index(found.name), j)
            for j, found in enumerate(self.meanings)
            if found and found.name in meanings
        ]
        return [j for *_, j in sorted(ranked)]

    def assign(self, field: str, *meanings: str) -> int | None:
        """Give `field` to the free column whose heading means it most surely. A tie is a fault."""
        columns = [j for j in self.meaning_any(*(meanings or [field])) if j not in self.fields]
        if not columns:
            return None
        twins = [j for j in columns if self.meanings[j] == self.meanings[columns[0]]]
        self.fields |= dict.fromkeys(twins, field)
        if len(twins) > 1:
            headings = listing(self.headings[j] for j in twins)
            self.fault(f"The columns {headings} each give `{field}`. Keep one, or map the rest to `ignore`.")
        return columns[0]

    def column(self, field: str) -> int | None:
        """The column that gives a field."""
        return next((j for j, found in self.fields.items() if found == field), None)

    def free(self) -> list[int]:
        """The columns that give no field, and that the user has not spoken for."""
        return [j for j in range(len(self.headings)) if j not in self.fields and not self.is_chosen(j)]

    def chosen_names(self, family: str) -> dict[int, str]:
        """The columns that the user mapped to `family[NAME]`, with the names."""
        names = {j: named_in(self.meaning(j), family) for j in range(len(self.headings))}
        return {j: name for j, name in names.items() if name}

    def samples(self, column: int) -> list[Cell]:
        """The first cells of a column that are not empty."""
        return [cell for row in self.rows[:_SAMPLE_ROWS] if (cell := row.cell(column)) != ""]

    def holds_numbers(self, column: int) -> bool:
        """Whether most of a column is numbers."""
        cells = self.samples(column)
        return 2 * sum(map(is_number, cells)) > len(cells)

    def texts(self, column: int) -> list[str]:
        """A column as text."""
        return [as_text(row.cell(column)) for row in self.rows]

    def keys(self) -> list[str]:
        """How a mapping names each column."""
        uses = Counter(map(fold, self.headings))
        return [
            text if text and uses[fold(text)] == 1 else f"#{j + 1}" for j, text in enumerate(self.headings)
        ]

    def title(self, column: int) -> str:
        """How a message names a column."""
        return show(self.headings[column] or f"#{column + 1}")

    def fault(self, message: str, row: Row | None = None) -> None:
        """Record a reason to refuse the files, by default in the header, and carry on to find the others."""
        self.reading.faults.extend(self.sheet.refuse(message, row or self.header).errors)

    def fault_missing(self, field: str, remedy: str = "") -> None:
        """Record that no column gives a field."""
        unknown = [self.headings[j] for j in self.free() if not self.meaning(j)]
        hint = suggestion(field, unknown).replace("Did you mean", "Is it")
        self.fault(
            f"The header has no column `{field}`, only {listing(filter(None, self.headings))}.{hint} "
            f"Add or map a column{remedy}."
        )

    def fault_empty(self, row: Row, column: int) -> None:
        """Record that a cell is empty and must not be."""
        self.fault(f"The cell under {self.title(column)} is empty. Fill it in, or delete the row.", row)

    def note(self, message: str) -> None:
        """Tell the user what was assumed or not used."""
        self.reading.notes.append(f"{self.sheet.label}: {message}")

    def pass_over(self) -> None:
        """Tell the user that this worksheet has another purpose."""
        self.role = "unknown"
        self.reading.notes.append(f"{self.sheet.label} is no table of this problem, and was passed over.")

    def skip(self, reasons: Mapping[int, str]) -> None:
        """Take out the rows at these positions, with a note that quotes them. A reason has a verb."""
        for reason in dict.fromkeys(reasons.values()):
            rows = [self.rows[k] for k in sorted(reasons) if reasons[k] == reason]
            if len(rows) == 1:
                self.note(f"{self.sheet.place(rows[0])} ({show(rows[0].text())}) {reason}, and was skipped.")
            else:
                places = self.places(rows)
                self.note(f"{count(len(rows), 'line')} were skipped, as each {reason}: {places}.")
        self.rows = [row for k, row in enumerate(self.rows) if k not in reasons]

    def places(self, rows: Iterable[Row]) -> str:
        """The first few rows, quoted."""
        head = list(islice(rows, _ROWS_NOTED + 1))
        quoted = [f"{self.sheet.place(row)} ({show(row.text())})" for row in head[:_ROWS_NOTED]]
        return ", ".join(quoted) + (", ..." if len(head) > _ROWS_NOTED else "")

    def note_unread(self) -> None:
        """Tell the user which columns had no effect, unless that was their choice."""
        unread = [
            self.headings[j] or f"#{j + 1}"
            for j in range(len(self.headings))
            if j not in self.fields and self.meaning(j) != IGNORE
            if self.headings[j] or self.samples(j)
        ]
        if unread:
            self.note(f"these columns were not used: {listing(unread)}.")
