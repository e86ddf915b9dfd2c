"""MPS files, free or fixed.

HiGHS's reader is not used: it skips unknown rows, makes unbounded integers binary, and misses the comment
in which PuLP states the objective's sense.
"""

import math
import re
from collections.abc import Callable, Iterator

from recourse_formats.models.cards import Card, Section, read_sections
from recourse_formats.models.model import NOT_LINEAR, Column, Model, Row, widen
from recourse_formats.source import Reading, Source
from recourse_schemas.errors import Refusal
from recourse_schemas.messages import listing, show, suggestion

_SENSES = {"L": "<=", "G": ">=", "E": "==", "N": ""}
_NONLINEAR_SECTIONS = "QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "SOS", "INDICATORS"
_PULP_SENSE = re.compile(r"^\*\s?SENSE:\s?(max|min)", re.IGNORECASE | re.MULTILINE)
_VALUED_BOUNDS = "LO", "UP", "FX", "LI", "UI", "SC", "SI"
_BARE_BOUNDS = "FR", "MI", "PL", "BV"


def read_mps(source: Source, reading: Reading) -> Model:
    """The model in an MPS file."""
    text = source.text(reading, has_comments=True)
    notes: list[str] = []
    try:
        reader = _Reader(text, read_sections(source, text, notes))
    except Refusal as as_free:
        try:
            reader = _Reader(text, read_sections(source, text, [], fixed=True))
        except Refusal:
            raise as_free from None
    columns = reader.model.columns.items()
    unbounded = [name for name, column in columns if column.type == "integer" and name not in reader.bounded]
    findings = {
        "these N rows limit nothing": reader.free_rows,
        "these entries are given twice with one value, which counts once": reader.repeats,
        "these integers have no bounds and run from 0 up, though some solvers make them binary": unbounded,
    }
    notes += [f"{show(source.name)}: {text}: {listing(names)}." for text, names in findings.items() if names]
    reading.notes.extend(notes)
    return reader.model


class _Reader:
    def __init__(self, text: str, sections: list[Section]) -> None:
        self.model = Model()
        self.rows: dict[str, Row] = {}
        self.free_rows: list[str] = []
        self.vectors: dict[str, str] = {}
        self.given: dict[tuple[str, str], float] = {}
        self.repeats: list[str] = []
        self.bounded: set[str] = set()
        if comment := _PULP_SENSE.search(text):
            self.model.objective.sense = comment[1].lower()
        readers: dict[str, Callable[[Section], None]] = {
            "NAME": self._name,
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._rows,
            # A lazy constraint holds like any other, and a cut removes no integer solution.
            "LAZYCONS": self._rows,
            "USERCUTS": self._rows,
            "COLUMNS": self._columns,
            "RHS": self._rhs,
            "RANGES": self._ranges,
            "BOUNDS": self._bounds,
        }
        for section in sections:
            if section.name in _NONLINEAR_SECTIONS:
                raise section.header.refuse(
                    f"The section {show(section.name)} is not supported. {NOT_LINEAR}"
                )
            if section.name not in readers:
                raise section.unsupported(", ".join(readers))
            # A section of values may have the name of their set on its own line.
            named = len(section.options) == 1 and section.name in ("RHS", "RANGES", "BOUNDS")
            if section.options and not named and section.name not in ("NAME", "OBJSENSE", "OBJNAME"):
                raise section.header.refuse(
                    f"There is text after {section.name}. Start a line of data with a space."
                )
            readers[section.name](section)
        self.model.rhs_name = self.vectors.get("RHS", "")

    def _name(self, section: Section) -> None:
        if section.cards:
            raise section.cards[0].refuse(
                "This line is in no section. Start a section's name in the first column."
            )

    def _sense(self, section: Section) -> None:
        word = _argument(section).lower()
        if word not in ("min", "max", "minimize", "maximize", "minimise", "maximise"):
            raise section.header.refuse(f"OBJSENSE is {show(word)}. Write MIN or MAX.")
        self.model.objective.sense = word[:3]

    def _objective_name(self, section: Section) -> None:
        if self.rows:
            raise section.header.refuse("OBJNAME comes after ROWS. Move it up.")
        self.model.objective_name = _argument(section)

    def _rows(self, section: Section) -> None:
        model = self.model
        for card in section.cards:
            card.expect("type row", 2)
            kind, name = card.fields[0].upper(), card.fields[1]
            if kind not in _SENSES:
                raise card.refuse(f"The row type {show(kind)} is unknown. Use N, L, G or E.")
            if name in self.rows:
                raise card.refuse(f"The row {show(name)} is a duplicate. Rename one.")
            self.rows[name] = Row(_SENSES[kind])
            if kind != "N":
                model.rows[name] = self.rows[name]
            elif model.objective_name in ("", name):
                model.objective_name, self.rows[name] = name, model.objective
            else:
                self.free_rows.append(name)
        if model.objective_name and self.rows.get(model.objective_name) is not model.objective:
            raise section.header.refuse(
                f"OBJNAME names {show(model.objective_name)}, which is not an N row. Add it."
            )

    def _columns(self, section: Section) -> None:
        kind = "continuous"
        for card in section.cards:
            card.expect("column row value [row value]", 3, 5)
            name, marker, switch = card.fields[0], card.fields[1].upper(), card.fields[2].upper().strip("'")
            if marker == "'MARKER'" or (marker == "MARKER" and switch in ("INTORG", "INTEND")):
                if switch not in ("INTORG", "INTEND"):
                    raise card.refuse(
                        f"The marker {show(switch)} is not supported. Only INTORG and INTEND are."
                    )
                kind = "integer" if switch == "INTORG" else "continuous"
                continue
            self.model.columns.setdefault(name, Column(type=kind))
            for label, row, text in self._pairs(card, card.fields[1:]):
                if name in row.terms:
                    self.repeats.append(f"{name} in {label}")
                value = card.number(text)
                if row.terms.setdefault(name, value) != value:
                    raise card.refuse(
                        f"{show(name)} has a second coefficient in row {show(label)}. Keep one."
                    )

    def _pairs(self, card: Card, fields: list[str]) -> Iterator[tuple[str, Row, str]]:
        for name, text in zip(fields[::2], fields[1::2], strict=True):
            if name not in self.rows:
                raise card.refuse(
                    f"{show(name)} is not a row.{suggestion(name, self.rows) or ' Add it to ROWS.'}"
                )
            yield name, self.rows[name], text

    def _vector(self, section: Section) -> Iterator[tuple[Card, Row, float]]:
        """The entries of RHS or RANGES, whose name may be left blank."""
        for card in section.cards:
            card.expect("[name] row value [row value]", 2, 3, 4, 5)
            named = len(card.fields) % 2
            if named:
                self._one_vector(section, card, card.fields[0])
            for name, row, text in self._pairs(card, card.fields[named:]):
                if (section.name, name) in self.given:
                    self.repeats.append(f"{section.name} of {name}")
                value = widen(card.number(text, finite=False))
                if self.given.setdefault((section.name, name), value) != value:
                    raise card.refuse(f"The row {show(name)} has a second value in {section.name}. Keep one.")
                yield card, row, value

    def _one_vector(self, section: Section, card: Card, name: str) -> None:
        if (first := self.vectors.setdefault(section.name, name)) != name:
            raise card.refuse(
                f"{section.name} holds two sets of values, {show(first)} and {show(name)}. Keep one."
            )

    def _rhs(self, section: Section) -> None:
        for _, row, value in self._vector(section):
            if row is self.model.objective:
                self.model.constant = -value
            else:
                row.rhs = value

    def _ranges(self, section: Section) -> None:
        for card, row, value in self._vector(section):
            if row.sense not in ("<=", ">=", "=="):
                raise card.refuse("An N row cannot have a range. Delete it.")
            below = row.sense == "<=" or (row.sense == "==" and value < 0)
            row.span = (-abs(value), 0.0) if below else (0.0, abs(value))

    def _bounds(self, section: Section) -> None:
        lowered, negative = set(), {}
        for card in section.cards:
            kind, name, value = self._bound_fields(section, card)
            column = self.model.columns[name]
            self.bounded.add(name)
            if kind in ("LO", "LI", "FX", "MI", "FR"):
                column.lower = -math.inf if kind in _BARE_BOUNDS else value
                lowered.add(name)
            if kind in ("UP", "UI", "FX", "PL", "FR", "SC", "SI"):
                column.upper = math.inf if kind in _BARE_BOUNDS else value
            if kind in ("SC", "SI"):
                column.semi = True
            if kind in ("LI", "UI", "SI"):
                column.type = "integer"
            if kind == "BV":
                column.type = "binary"
            if column.upper < 0:
                negative[name] = card
        for name, card in negative.items():
            if name not in lowered and self.model.columns[name].upper < 0:
                raise card.refuse(
                    f"{show(name)} has a negative upper bound and no lower bound, which solvers "
                    "read differently. "
                    "Add an MI or LO bound."
                )

    def _bound_fields(self, section: Section, card: Card) -> tuple[str, str, float]:
        kind, *rest = card.fields
        kind, value, columns = kind.upper(), 0.0, self.model.columns
        if kind not in _VALUED_BOUNDS + _BARE_BOUNDS:
            raise card.refuse(
                f"The bound type {show(kind)} is not supported. "
                f"Use {', '.join(_VALUED_BOUNDS + _BARE_BOUNDS)}."
            )
        card.expect("type [name] column value", *((3, 4) if kind in _VALUED_BOUNDS else (2, 3, 4)))
        if kind in _VALUED_BOUNDS or len(rest) == 3 or (rest[0] in columns and rest[-1] not in columns):
            value = widen(card.number(rest.pop(), finite=False))
        if len(rest) == 2:
            self._one_vector(section, card, rest[0])
        if (name := rest[-1]) not in columns:
            raise card.refuse(
                f"{show(name)} is not a column.{suggestion(name, columns) or ' Add it to COLUMNS.'}"
            )
        return kind, name, value


def _argument(section: Section) -> str:
    """What follows a keyword, on its line or the next."""
    return " ".join([*section.header.fields[1:], *(word for card in section.cards for word in card.fields)])
