"""Two-stage SMPS as a robust problem: each random entry becomes a parameter."""

import math
from itertools import product
from typing import Any

from recourse_formats.models.cards import Card, Section, read_sections
from recourse_formats.models.model import Model, Row
from recourse_formats.models.mps import read_mps
from recourse_formats.models.stoch import Block, Entry, read_blocks
from recourse_formats.source import Reading, Source
from recourse_schemas.messages import count, show, suggestion

# The most combinations of independent outcomes that are written out, and the most values in them.
_MAX_COMBINATIONS = 10_000
_MAX_VALUES = 2_000_000
_BOUND_SENSES = {"lower": ">=", "upper": "<=", "fixed": "=="}


def read_smps(
    core: Source, time: Source, stoch: Source, reading: Reading, *, budgeted: bool
) -> dict[str, Any]:
    """The problem. Its set is the file's own scenarios, or is left to be a budget, as `budgeted` demands."""
    model = read_mps(core, reading)
    first_period = _assign_stages(model, time, _sections(time, "TIME", reading))
    blocks = read_blocks(_sections(stoch, "STOCH", reading), model, first_period)
    if not any(block.outcomes[0] for block in blocks):
        raise stoch.refuse("The file lists nothing random. Add an INDEP, BLOCKS or SCENARIOS section.")
    random = {entry for block in blocks for entry in block.outcomes[0] if _place(model, block, entry)}
    problem, label = model.problem(), show(stoch.name)
    joint = any(block.joint for block in blocks)
    if not random or not (joint or _has_hard_recourse(model, random)):
        return problem
    scenarios = None if budgeted else _scenarios(blocks, random)
    if scenarios is None:
        if joint:
            why = "`gamma` is given" if budgeted else "their combinations are too many to list"
            reading.notes.append(
                f"{label}: the entries of a block or scenario move together, but {why}, so the set is a "
                "budget in which each moves alone between its extremes."
            )
        return problem
    reading.notes.append(
        f"{label}: the set is its {count(len(scenarios), 'distinct scenario')}, whatever their "
        "probabilities. For a budget over each entry's range instead, give `gamma`."
    )
    return problem | {"uncertainty": {"type": "scenarios", "scenarios": scenarios}}


def _place(model: Model, block: Block, entry: Entry) -> bool:
    """Put the entry into the model, and tell whether it became a parameter."""
    values = [outcome[entry] for outcome in block.outcomes]
    low, high, name = min(values), max(values), entry.name
    row = model.rows[entry.row] if entry.row else model.objective
    if entry.kind == "coefficient" and low == high:
        row.terms[entry.column] = low
        return False
    if entry.kind == "coefficient":
        row.terms.pop(entry.column, None)
        row.products.append({"parameter": name, "variable": entry.column})
    elif entry.kind == "rhs" and entry.row:
        row.rhs = name
    elif entry.kind == "rhs":
        model.constant, row.terms[name] = 0.0, -1.0
    else:
        column = model.columns[entry.column]
        column.lower = column.lower if entry.kind == "upper" else -math.inf
        column.upper = column.upper if entry.kind == "lower" else math.inf
        model.rows[f"{entry.column}.{entry.kind}"] = Row(_BOUND_SENSES[entry.kind], {entry.column: 1.0}, name)
    weighted = sum(
        value * probability for value, probability in zip(values, block.probabilities, strict=True)
    )
    mean = min(max(weighted / math.fsum(block.probabilities), low), high)
    model.parameters.append({"name": name, "nominal": mean, "down": mean - low, "up": high - mean})
    return True


def _has_hard_recourse(model: Model, random: set[Entry]) -> bool:
    """Whether stage 2 has integers or random coefficients, so that a range's ends need not be worst."""
    waiting = {name for name, column in model.columns.items() if column.stage == 2}
    integer = any(model.columns[name].type != "continuous" or model.columns[name].semi for name in waiting)
    return integer or any(entry.kind == "coefficient" and entry.column in waiting for entry in random)


def _scenarios(blocks: list[Block], random: set[Entry]) -> list[dict[str, float]] | None:
    """Every combination of the blocks' distinct outcomes, if they can be listed."""
    choices = []
    for block in blocks:
        names = {entry: entry.name for entry in block.outcomes[0] if entry in random}
        distinct = dict.fromkeys(tuple(outcome[entry] for entry in names) for outcome in block.outcomes)
        choices.append([list(zip(names.values(), values, strict=True)) for values in distinct])
    total = math.prod(map(len, choices))
    too_many = total > max(_MAX_COMBINATIONS, *map(len, choices)) or total * len(random) > _MAX_VALUES
    if too_many or any(block.uniform for block in blocks):
        return None
    return [dict(pair for outcome in combination for pair in outcome) for combination in product(*choices)]


def _sections(source: Source, title: str, reading: Reading) -> list[Section]:
    sections = read_sections(source, source.text(reading, has_comments=True), reading.notes)
    if not sections or sections[0].name not in (title, "NAME") or sections[0].cards:
        raise source.refuse(
            f"The file must start with a line {title}, and then a section. Check its extension."
        )
    return sections[1:]


def _assign_stages(model: Model, source: Source, sections: list[Section]) -> str:
    """Move the second period's columns to stage 2. Returns the name of the first period."""
    cards: dict[str, list[Card]] = {"PERIODS": [], "COLUMNS": [], "ROWS": []}
    for section in sections:
        if section.name not in cards:
            raise section.unsupported(", ".join(cards))
        cards[section.name] += section.cards
    periods = cards["PERIODS"]
    if len(periods) != 2:
        raise source.refuse(f"PERIODS lists {len(periods)} stages. Only models with 2 can be read.")
    explicit = cards["COLUMNS"] or any("EXPLICIT" in section.options for section in sections)
    for name in _listed(model, periods, cards["COLUMNS"]) if explicit else _from_first(model, periods):
        model.columns[name].stage = 2
    return periods[0].fields[-1]


def _check_column(model: Model, card: Card) -> None:
    if (column := card.fields[0]) not in model.columns:
        raise card.refuse(
            f"{show(column)} is not a column of the core file.{suggestion(column, model.columns)}"
        )


def _from_first(model: Model, periods: list[Card]) -> list[str]:
    """The second period's columns in the implicit form, which names the first of them."""
    for card in periods:
        card.expect("column row period", 3)
        _check_column(model, card)
        if (row := card.fields[1]) not in model.rows and row != model.objective_name:
            raise card.refuse(f"{show(row)} is not a row of the core file.{suggestion(row, model.rows)}")
    order = list(model.columns)
    first, second = (order.index(card.fields[0]) for card in periods)
    if first != 0 or second == 0:
        raise periods[0].refuse(
            f"The first period must start at the first column, {show(order[0])}, and the second later."
        )
    return order[second:]


def _listed(model: Model, periods: list[Card], columns: list[Card]) -> list[str]:
    """The second period's columns in the explicit form, which gives each column's period."""
    names, stages = [card.fields[-1] for card in periods], {}
    for card in columns:
        card.expect("column period", 2)
        _check_column(model, card)
        if card.fields[1] not in names:
            raise card.refuse(f"{show(card.fields[1])} is not a period.{suggestion(card.fields[1], names)}")
        stages[card.fields[0]] = card.fields[1]
    if missing := [name for name in model.columns if name not in stages]:
        raise periods[0].refuse(
            f"The EXPLICIT form gives no period for {show(missing[0])}. Add it to COLUMNS."
        )
    return [name for name, period in stages.items() if period == names[1]]
