"""Two-stage SMPS with independent random right-hand sides."""

import math
from collections import defaultdict

from recourse_formats.models.cards import Card, Section, read_sections
from recourse_formats.models.model import Model
from recourse_formats.models.mps import read_mps
from recourse_formats.source import Reading, Source
from recourse_schemas.messages import show, suggestion

# Published files round their probabilities, as in three times 0.333.
_PROBABILITY_TOLERANCE = 2e-3


def read_smps(core: Source, time: Source, stoch: Source, reading: Reading) -> Model:
    """The core model with its stages, and a parameter `rhs[ROW]` for each random right-hand side."""
    model = read_mps(core, reading)
    first_period = _assign_stages(model, time, _sections(time, "TIME", reading))
    for section in _sections(stoch, "STOCH", reading):
        kind = section.options[:1]
        known = kind in (["DISCRETE"], ["UNIFORM"]) and section.options[1:] in ([], ["REPLACE"])
        if section.name != "INDEP" or not known:
            raise section.unsupported("INDEP DISCRETE and INDEP UNIFORM")
        for row, cards in _by_row(section, model, first_period).items():
            if isinstance(model.rows[row].rhs, str):
                raise cards[0].refuse(f"The row {show(row)} has a second distribution. Keep one.")
            low, mean, high = _discrete(cards) if kind == ["DISCRETE"] else _uniform(cards)
            model.rows[row].rhs = name = f"rhs[{row}]"
            model.parameters.append({"name": name, "nominal": mean, "down": mean - low, "up": high - mean})
    if not model.parameters:
        raise stoch.refuse("The file lists no random right-hand side. Add an INDEP section.")
    return model


def _sections(source: Source, title: str, reading: Reading) -> list[Section]:
    sections = read_sections(source, source.text(reading, has_comments=True))
    if not sections or sections[0].name not in (title, "NAME") or sections[0].cards:
        raise source.refuse(
            f"The file must start with a line {title}, and then a section. Check its extension."
        )
    return sections[1:]


def _assign_stages(model: Model, source: Source, sections: list[Section]) -> str:
    """Move the second period's columns to stage 2. Returns the name of the first period."""
    for section in sections:
        if section.name != "PERIODS" or "EXPLICIT" in section.options:
            raise section.unsupported("PERIODS in the implicit form")
    periods = [card for section in sections for card in section.cards]
    if len(periods) != 2:
        raise source.refuse(f"PERIODS lists {len(periods)} stages. Only models with 2 can be read.")
    for card in periods:
        card.expect("column row period", 3)
        column, row, _ = card.fields
        if column not in model.columns:
            raise card.refuse(
                f"{show(column)} is not a column of the core file.{suggestion(column, model.columns)}"
            )
        if row not in model.rows and row != model.objective_name:
            raise card.refuse(f"{show(row)} is not a row of the core file.{suggestion(row, model.rows)}")
    order = list(model.columns)
    first, second = (order.index(card.fields[0]) for card in periods)
    if first != 0 or second == 0:
        raise periods[0].refuse(
            f"The first period must start at the first column, {show(order[0])}, and the second later."
        )
    for name in order[second:]:
        model.columns[name].stage = 2
    return periods[0].fields[2]


def _by_row(section: Section, model: Model, first_period: str) -> dict[str, list[Card]]:
    rows = defaultdict(list)
    for card in section.cards:
        card.expect("RHS row value [period] probability", 4, 5)
        vector, row = card.fields[:2]
        if vector != model.rhs_name and (
            vector in model.columns or (model.rhs_name and vector.upper() != "RHS")
        ):
            raise card.refuse(
                f"{show(vector)} is not the right-hand side, {show(model.rhs_name or 'RHS')}. "
                "Random coefficients, "
                "costs, bounds and ranges are not supported in SMPS. State them as MPS with annotations."
            )
        if row not in model.rows:
            raise card.refuse(
                f"{show(row)} is not a constraint of the core file.{suggestion(row, model.rows)}"
            )
        if card.fields[3:-1] == [first_period]:
            raise card.refuse(
                f"{show(row)} is random in the first period, {show(first_period)}. Use the second."
            )
        rows[row].append(card)
    return rows


def _discrete(cards: list[Card]) -> tuple[float, float, float]:
    """The least value, the mean and the greatest value."""
    outcomes = []
    for card in cards:
        value, probability = card.number(card.fields[2]), card.number(card.fields[-1])
        if not 0 <= probability <= 1:
            raise card.refuse(f"The probability is {show(probability)}. Give one from 0 to 1.")
        if probability:
            outcomes.append((value, probability))
    total = math.fsum(probability for _, probability in outcomes)
    if abs(total - 1) > _PROBABILITY_TOLERANCE:
        raise cards[0].refuse(
            f"The probabilities of {show(cards[0].fields[1])} sum to {total:g}. Make them sum to 1."
        )
    low, high = min(outcomes)[0], max(outcomes)[0]
    mean = sum(value * probability for value, probability in outcomes) / total
    return low, min(max(mean, low), high), high


def _uniform(cards: list[Card]) -> tuple[float, float, float]:
    card = cards[-1]
    low, high = card.number(card.fields[2]), card.number(card.fields[-1])
    if len(cards) > 1 or low > high:
        raise card.refuse(
            f"A uniform {show(card.fields[1])} takes one line, with its lower end first. Correct it."
        )
    return low, (low + high) / 2, high
