"""SMPS as a robust problem: each random entry becomes a parameter."""

import math
from collections import defaultdict
from itertools import product
from typing import Any

from recourse_formats.models.cards import Section, read_sections
from recourse_formats.models.information import add_signals, entry_stages
from recourse_formats.models.model import Model
from recourse_formats.models.mps import read_mps
from recourse_formats.models.stoch import Block, Entry, read_blocks
from recourse_formats.models.timeline import read_timeline
from recourse_formats.source import Reading, Source
from recourse_schemas.messages import count, listing, show

# The most combinations of independent outcomes that are written out, and the most values in them.
_MAX_COMBINATIONS = 10_000
_MAX_VALUES = 2_000_000
_FIRST_SECTIONS = {"TIME": ("PERIODS",), "STOCH": ("INDEP", "BLOCKS", "SCENARIOS")}
# Probabilities such as 0.333 and 0.334 are equal.
_TIE_DIGITS = 2


def read_smps(
    core: Source, time: Source, stoch: Source, reading: Reading, *, listed: bool
) -> tuple[Model, dict[str, Any] | None]:
    """The model, and the set of the file's own scenarios if it needs one and may be `listed`."""
    model, label = read_mps(core, reading), show(stoch.name)
    timeline = read_timeline(model, time, _sections(time, "TIME", reading))
    blocks = read_blocks(_sections(stoch, "STOCH", reading), model, timeline)
    if not any(block.outcomes[0] for block in blocks):
        raise stoch.refuse("The file lists nothing random. Add an INDEP, BLOCKS or SCENARIOS section.")
    stages = entry_stages(model, timeline, blocks, reading.notes) if timeline.is_multistage else {}
    random = {entry for block in blocks for entry in block.outcomes[0] if _place(model, block, entry)}
    joint, hard = any(block.joint for block in blocks), _has_hard_recourse(model, random)
    is_list = listed and bool(random) and (joint or hard) and _can_be_listed(blocks, random)
    for block in blocks if is_list else []:
        if block.branches:
            add_signals(block, timeline, stages, reading.notes)
    random |= {entry for entry in stages if entry.kind == "branch"}
    discrete = hard and not is_list and not timeline.is_multistage
    for block in blocks:
        for entry in filter(random.__contains__, block.outcomes[0]):
            spread = (discrete and _levels(block, entry)) or _range(block, entry)
            model.parameters.append({"name": entry.name, **spread})
            model.parameters[-1] |= {"stage": stages[entry]} if stages else {}
    if is_list:
        scenarios = _scenarios(blocks, random)
        reading.notes.append(
            f"{label}: the set is its {count(len(scenarios), 'distinct scenario')}, whatever their "
            "probabilities. For a budget over each entry's range instead, give `gamma`."
        )
        return model, {"type": "scenarios", "scenarios": scenarios}
    if joint and random:
        why = "they are too many to list" if listed else "`gamma` or an annotation file is given"
        reading.notes.append(
            f"{label}: the entries of a block or scenario move together, but {why}, so in the set "
            "each moves alone between its extremes."
        )
    if levelled := [parameter["name"] for parameter in model.parameters if "type" in parameter]:
        reading.notes.append(
            f"{label}: each of {listing(levelled, 5)} takes only its listed values, and is nominal at the "
            "likeliest."
        )
    return model, None


def _place(model: Model, block: Block, entry: Entry) -> bool:
    """Put the entry into the model, and tell whether it needs a parameter."""
    values, name = {outcome[entry] for outcome in block.outcomes}, entry.name
    row = model.rows[entry.row] if entry.row else model.objective
    if entry.kind == "coefficient" and len(values) == 1:
        row.terms[entry.column] = values.pop()
        return False
    if entry.kind == "coefficient":
        row.terms.pop(entry.column, None)
        row.products.append({"parameter": name, "variable": entry.column})
    elif entry.kind == "rhs" and entry.row:
        row.rhs = name
    elif entry.kind == "rhs":
        model.constant, row.terms[name] = 0.0, -1.0
    else:
        model.bound_as_row(entry.column, entry.kind).rhs = name
    return True


def _range(block: Block, entry: Entry) -> dict[str, Any]:
    """From the mean to the ends of the support."""
    values = [outcome[entry] for outcome in block.outcomes]
    low, high = min(values), max(values)
    weighted = sum(
        value * probability for value, probability in zip(values, block.probabilities, strict=True)
    )
    mean = min(max(weighted / math.fsum(block.probabilities), low), high)
    return {"nominal": mean, "down": mean - low, "up": high - mean}


def _levels(block: Block, entry: Entry) -> dict[str, Any] | None:
    """A discrete parameter, if the entry has at most one value on each side of its likeliest."""
    weights: dict[float, float] = defaultdict(float)
    for outcome, probability in zip(block.outcomes, block.probabilities, strict=True):
        weights[outcome[entry]] += probability
    low, high = min(weights), max(weights)
    nominal = max(weights, key=lambda value: (round(weights[value], _TIE_DIGITS), low < value < high))
    if block.uniform or low == high or weights.keys() != {low, nominal, high}:
        return None
    return {"nominal": nominal, "down": nominal - low, "up": high - nominal, "type": "discrete"}


def _has_hard_recourse(model: Model, random: set[Entry]) -> bool:
    """Whether a later stage has integers or random coefficients, so that a range's ends need not be worst."""
    waiting = {name for name, column in model.columns.items() if column.stage > 1}
    integer = any(model.columns[name].type != "continuous" or model.columns[name].semi for name in waiting)
    return integer or any(entry.kind == "coefficient" and entry.column in waiting for entry in random)


def _choices(block: Block, random: set[Entry]) -> list[dict[str, float]]:
    """The block's distinct outcomes, by parameter."""
    names = {entry: entry.name for entry in block.outcomes[0] if entry in random}
    distinct = dict.fromkeys(tuple(outcome[entry] for entry in names) for outcome in block.outcomes)
    return [dict(zip(names.values(), values, strict=True)) for values in distinct]


def _can_be_listed(blocks: list[Block], random: set[Entry]) -> bool:
    sizes = [len(_choices(block, random)) for block in blocks]
    total = math.prod(sizes)
    too_many = total > max(_MAX_COMBINATIONS, *sizes) or total * len(random) > _MAX_VALUES
    return not too_many and not any(block.uniform for block in blocks)


def _scenarios(blocks: list[Block], random: set[Entry]) -> list[dict[str, float]]:
    """Every combination of the blocks' distinct outcomes."""
    return [
        {name: value for outcome in combination for name, value in outcome.items()}
        for combination in product(*(_choices(block, random) for block in blocks))
    ]


def _sections(source: Source, title: str, reading: Reading) -> list[Section]:
    sections = read_sections(source, source.text(reading, has_comments=True), reading.notes)
    # Some published files have no title line.
    if sections and sections[0].name in _FIRST_SECTIONS[title]:
        return sections
    if not sections or sections[0].name not in (title, "NAME") or sections[0].cards:
        raise source.refuse(
            f"The file must start with a line {title}, and then a section. Check its extension."
        )
    return sections[1:]
