"""The stoch file of SMPS: which entries of the core are random, and which move together."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from recourse_formats.models.cards import Card, Section
from recourse_formats.models.model import Model
from recourse_formats.models.timeline import Timeline
from recourse_schemas.messages import show, suggestion

# Published files round their probabilities, as in three times 0.333.
_PROBABILITY_TOLERANCE = 2e-3
_MAX_VALUES = 20_000_000
_BOUNDS: dict[str, Literal["lower", "upper", "fixed"]] = {"LO": "lower", "UP": "upper", "FX": "fixed"}
_SUPPORTED = "INDEP DISCRETE, INDEP UNIFORM, BLOCKS DISCRETE and SCENARIOS"


class Entry(NamedTuple):
    """A number of the core file. The objective's `row` is empty, and so is a bound's.

    A `branch` is no number of the core. It tells which way a tree goes in the period `row`.
    """

    kind: Literal["rhs", "coefficient", "lower", "upper", "fixed", "branch"]
    row: str = ""
    column: str = ""

    @property
    def name(self) -> str:
        """Its name as a parameter."""
        row = [self.row or "objective"] if self.kind in ("rhs", "coefficient", "branch") else []
        return f"{self.kind}[{','.join(filter(None, [*row, self.column]))}]"

    def core_value(self, model: Model) -> float:
        """What the core file has in its place."""
        if self.kind == "coefficient":
            return (model.rows[self.row] if self.row else model.objective).terms.get(self.column, 0.0)
        if self.kind == "rhs":
            return float(model.rows[self.row].rhs) if self.row else -model.constant
        column = model.columns[self.column]
        return column.lower if self.kind == "lower" else column.upper


Outcome = dict[Entry, float]


@dataclass(frozen=True)
class Branch:
    """A scenario of a tree. It leaves its parent, or else the core, in `stage`."""

    card: Card
    stage: int
    parent: "Branch | None"

    def node(self, stage: int) -> int:
        """A number that scenarios share for as long as they have not parted."""
        branch: Branch | None = self
        while branch and branch.stage > stage:
            branch = branch.parent
        return branch.card.line if branch else 0


@dataclass
class Block:
    """Entries that take their values together, independently of other blocks. Each outcome has them all.

    A `uniform` block has one entry, and the two ends of its range as outcomes. With more than two periods,
    `stage` is the period that the file gives the block, and `branches` places each outcome in a tree.
    """

    card: Card
    outcomes: list[Outcome]
    probabilities: list[float]
    joint: bool = False
    uniform: bool = False
    stage: int | None = None
    branches: list[Branch] = field(default_factory=list)


def read_blocks(sections: list[Section], model: Model, timeline: Timeline) -> list[Block]:
    """The independent blocks of all sections, without their outcomes of probability 0."""
    blocks: list[Block] = []
    for section in sections:
        reader = _SectionReader(section, model, timeline)
        blocks += reader.independent() if section.name == "INDEP" else reader.joint()
    seen: set[Entry] = set()
    for block in blocks:
        if twice := seen.intersection(block.outcomes[0]):
            raise block.card.refuse(f"{show(min(twice).name)} has a second distribution. Keep one.")
        seen.update(block.outcomes[0])
    return blocks


class _SectionReader:
    def __init__(self, section: Section, model: Model, timeline: Timeline) -> None:
        self.section, self.model, self.timeline = section, model, timeline
        options = section.options
        self.mode = options.pop() if options[-1:] in (["REPLACE"], ["ADD"], ["MULTIPLY"]) else "REPLACE"
        self.uniform = options == ["UNIFORM"] and section.name == "INDEP"
        discrete = options in ([], ["DISCRETE"]) and section.name in ("INDEP", "BLOCKS", "SCENARIOS")
        if not (discrete or self.uniform):
            raise section.unsupported(_SUPPORTED)

    def independent(self) -> Iterator[Block]:
        """One block for each entry."""
        lines: dict[Entry, list[tuple[Card, list[str]]]] = defaultdict(list)
        for card in self.section.cards:
            fields = card.fields[1:] if self._is_bound(card) else card.fields
            if len(fields) not in (4, 5):
                card.expect("RHS row value [period] probability")
            if fields[3:-1] == self.timeline.periods[:1]:
                raise card.refuse(
                    f"{show(fields[1])} is random in the first period, {show(fields[3])}. Use a later one."
                )
            lines[self._entry(card, *fields[:2])].append((card, fields))
        for entry, found in lines.items():
            card, fields = found[-1]
            if not self.uniform:
                outcomes = [{entry: self._value(card, entry, fields[2])} for card, fields in found]
                weights = [(card, fields[-1]) for card, fields in found]
                block = _weighted(fields[1], outcomes, weights)
            elif len(found) > 1 or card.number(fields[2]) > card.number(fields[-1]):
                raise card.refuse(
                    f"A uniform {show(fields[1])} takes one line, with its lower end first. Correct it."
                )
            else:
                ends = [{entry: self._value(card, entry, fields[k])} for k in (2, -1)]
                block = Block(card, ends, [0.5, 0.5], uniform=True)
            block.stage = self._stage([(card, fields[3:-1]) for card, fields in found])
            yield block

    def _stage(self, lines: list[tuple[Card, list[str]]]) -> int | None:
        """The one stage that these lines name, each in an optional field."""
        if not self.timeline.is_multistage:
            return None
        stages = {self.timeline.stage(card, period): card for card, named in lines for period in named}
        if len(stages) > 1:
            raise stages[max(stages)].refuse("Another outcome of this names an earlier period. Give all one.")
        return next(iter(stages), None)

    def joint(self) -> Iterator[Block]:
        """The blocks of BLOCKS, or SCENARIOS as one block.

        An outcome lists only what differs from its block's first outcome, and a scenario from its parent.
        """
        is_tree = self.section.name == "SCENARIOS"
        outcomes: dict[str, list[Outcome]] = defaultdict(list)
        weights: dict[str, list[tuple[Card, str]]] = defaultdict(list)
        scenarios: dict[str, Outcome] = {}
        branches: dict[str, Branch] = {}
        tree: list[Branch] = []
        size = 0
        for head, changes in self._groups("SC" if is_tree else "BL"):
            if is_tree:
                head.expect("SC name parent probability period", 4, 5, 6)
                block, parent, weight = "the scenarios", head.fields[2].strip("'\""), head.fields[3]
                if parent not in scenarios and parent.upper() != "ROOT":
                    raise head.refuse(f"The parent {show(parent)} is neither ROOT nor an earlier scenario.")
                name = head.fields[1].strip("'\"")
                outcome = scenarios[name] = scenarios.get(parent, {}) | changes
                if stage := self._stage([(head, head.fields[4:5])]):
                    branches[name] = Branch(head, stage, branches.get(parent))
                    tree.append(branches[name])
            else:
                head.expect("BL block [period] probability", 3, 4)
                block, weight = head.fields[1], head.fields[-1]
                outcome = (outcomes[block][0] if outcomes[block] else {}) | changes
            outcomes[block].append(outcome)
            weights[block].append((head, weight))
            _check_size(head, size := size + len(outcome))
        for block, listed in outcomes.items():
            core = {entry: entry.core_value(self.model) for outcome in listed for entry in outcome}
            _check_size(weights[block][0][0], size := size + len(core) * len(listed))
            found = _weighted(block, [core | outcome for outcome in listed], weights[block])
            if not all(math.isfinite(value) for outcome in found.outcomes for value in outcome.values()):
                raise found.card.refuse("A random bound is infinite in some outcome. Give it in each.")
            found.joint = True
            if not is_tree:
                found.stage = self._stage([(head, head.fields[2:-1]) for head, _ in weights[block]])
            elif len(tree) == len(listed):
                found.branches = [branch for branch in tree if branch.card.number(branch.card.fields[3])]
            yield found

    def _groups(self, mark: str) -> list[tuple[Card, Outcome]]:
        """Each line that starts an outcome, with the values under it."""
        groups: list[tuple[Card, Outcome]] = []
        for card in self.section.cards:
            # A column may be called SC or BL too, but then a row follows.
            if card.fields[0].upper() == mark and not self._names_coefficient(card):
                groups.append((card, {}))
                continue
            if not groups:
                raise card.refuse(f"The values come before any line that starts with {mark}. Add one.")
            fields = card.fields[1:] if self._is_bound(card) else card.fields
            if len(fields) not in (3, 5):
                card.expect("column row value [row value]")
            for row, text in zip(fields[1::2], fields[2::2], strict=True):
                entry = self._entry(card, fields[0], row)
                value = self._value(card, entry, text)
                if groups[-1][1].setdefault(entry, value) != value:
                    raise card.refuse(f"{show(entry.name)} has a second value in this outcome. Keep one.")
        return groups

    def _names_coefficient(self, card: Card) -> bool:
        column, row = [*card.fields, ""][:2]
        return column in self.model.columns and (row in self.model.rows or row == self.model.objective_name)

    def _is_bound(self, card: Card) -> bool:
        return card.fields[0].upper() in _BOUNDS and not self._names_coefficient(card)

    def _entry(self, card: Card, vector: str, row: str) -> Entry:
        model = self.model
        if self._is_bound(card):
            if row not in model.columns:
                raise card.refuse(f"{show(row)} is not a column of the core file.")
            return Entry(_BOUNDS[card.fields[0].upper()], column=row)
        if row not in model.rows and row != model.objective_name:
            raise card.refuse(
                f"{show(row)} is not a constraint of the core file.{suggestion(row, model.rows)}"
            )
        row = row if row in model.rows else ""
        if vector in model.columns and vector != model.rhs_name:
            return Entry("coefficient", row, vector)
        if model.rhs_name and vector.upper() not in ("RHS", model.rhs_name.upper()):
            raise card.refuse(
                f"{show(vector)} is neither a column nor the right-hand side, {show(model.rhs_name)}."
                f"{suggestion(vector, model.columns)} Random ranges are not supported."
            )
        return Entry("rhs", row)

    def _value(self, card: Card, entry: Entry, text: str) -> float:
        value = card.number(text)
        if self.mode == "REPLACE":
            return value
        core = entry.core_value(self.model)
        if not math.isfinite(value := core + value if self.mode == "ADD" else core * value):
            raise card.refuse(f"{show(entry.name)} is not finite after {self.mode}. Use REPLACE.")
        return value


def _check_size(card: Card, values: int) -> None:
    if values > _MAX_VALUES:
        raise card.refuse(f"The outcomes hold over {_MAX_VALUES:,} values in all. Send fewer.")


def _weighted(name: str, outcomes: list[Outcome], weights: list[tuple[Card, str]]) -> Block:
    probabilities = [card.number(text) for card, text in weights]
    for (card, _), probability in zip(weights, probabilities, strict=True):
        if not 0 <= probability <= 1:
            raise card.refuse(f"The probability is {show(probability)}. Give one from 0 to 1.")
    first, total = weights[0][0], math.fsum(probabilities)
    if abs(total - 1) > _PROBABILITY_TOLERANCE:
        raise first.refuse(f"The probabilities of {show(name)} sum to {total:g}. Make them sum to 1.")
    possible = [outcome for outcome, probability in zip(outcomes, probabilities, strict=True) if probability]
    return Block(first, possible, list(filter(None, probabilities)))
