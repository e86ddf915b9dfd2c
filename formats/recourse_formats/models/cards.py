"""The lines and sections that MPS and the SMPS files share."""

import math
import re
from dataclasses import dataclass, field

from recourse_formats.source import Source
from recourse_schemas.errors import Refusal
from recourse_schemas.messages import show

_NUMBER = re.compile(
    r"[+-]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[ed][+-]?[0-9]+)?|inf|infinity)", re.IGNORECASE
)
_DOLLAR_COMMENT = re.compile(r"( (?:.{12}|.{37}) )\$ ")
# After ENDATA, these would be part of the model. Branching priorities and the like are not.
_CONTINUATION = re.compile(
    r"(?:NAME|OBJ\w+|ROWS|COLUMNS|RHS|RANGES|BOUNDS|SOS|Q\w+|INDICATORS|PERIODS|INDEP|BLOCKS|SCENARIOS)\b"
)
_FIXED_FIELDS = (1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)


@dataclass(slots=True)
class Card:
    """One line, split into its fields."""

    source: Source
    line: int
    fields: list[str]

    def refuse(self, message: str) -> Refusal:
        """A refusal that names the file and this line."""
        return self.source.refuse(message, f"line {self.line}")

    def expect(self, layout: str, *counts: int) -> None:
        """Refuse the line unless it has one of these numbers of fields."""
        if len(self.fields) not in counts:
            raise self.refuse(f"{show(' '.join(self.fields))} does not have the form `{layout}`. Correct it.")

    def number(self, text: str, *, finite: bool = True) -> float:
        """A field as a number."""
        value = float(text.lower().replace("d", "e")) if _NUMBER.fullmatch(text) else math.nan
        if math.isnan(value) or (finite and math.isinf(value)):
            raise self.refuse(f"{show(text)} is not a finite number. Write one such as 1.5 or 2e3.")
        return value


@dataclass
class Section:
    """A line that starts in the first column, and the indented lines under it."""

    header: Card
    cards: list[Card] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The keyword."""
        return self.header.fields[0].upper()

    @property
    def options(self) -> list[str]:
        """The words after the keyword."""
        return [word.upper() for word in self.header.fields[1:]]

    def unsupported(self, supported: str) -> Refusal:
        """The refusal of this section, by name."""
        return self.header.refuse(
            f"The section {show(' '.join(self.header.fields))} is not supported. "
            f"Only {supported} can be read; "
            "lines of data start with a space."
        )


def read_sections(source: Source, text: str, notes: list[str], *, fixed: bool = False) -> list[Section]:
    """The sections before ENDATA. With `fixed`, fields are found by column, so names may hold spaces."""
    sections: list[Section] = []
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if line.startswith("*") or not line.strip():
            continue
        card = Card(source, number, line.split())
        if sections and sections[-1].name == "ENDATA":
            if line[0].isspace() or any(map(_CONTINUATION.match, lines[number - 1 :])):
                raise card.refuse(
                    "There is more after ENDATA, which would be ignored. Move it up or delete it."
                )
            notes.append(
                f"{show(source.name)}: what follows ENDATA, from {show(line.strip())}, was not read."
            )
            break
        if line.rstrip().upper() == "ENDDATA":
            card.fields = ["ENDATA"]
        # The fixed format starts a comment with a dollar sign in its third or fifth field.
        elif (comment := _DOLLAR_COMMENT.match(line)) and comment[1].strip():
            card.fields = (line := comment[1]).split()
        if not sections or not (
            line[0].isspace() or (sections[-1].name == "OBJSENSE" and line[:3] in ("MAX", "MIN"))
        ):
            sections.append(Section(card))
            continue
        if fixed and sections[-1].name != "OBJSENSE":
            card.fields = [part for start, end in _FIXED_FIELDS if (part := line[start:end].strip())]
            if "".join(card.fields).replace(" ", "") != "".join(line.split()):
                raise card.refuse("The line does not keep to the fixed columns.")
        sections[-1].cards.append(card)
    if not sections or sections.pop().name != "ENDATA":
        raise source.refuse("The file does not end with ENDATA, so it may be cut short. Send all of it.")
    return sections
