"""The time file of SMPS: the period of each column and row."""

from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import pairwise

from recourse_formats.models.cards import Card, Section
from recourse_formats.models.model import Model
from recourse_formats.source import Source
from recourse_schemas.messages import count, show, suggestion


@dataclass(frozen=True)
class Timeline:
    """The periods' names, and the stage of each row that the file places. Period k is stage k, from 1."""

    periods: list[str]
    rows: dict[str, int] = field(default_factory=dict)

    @property
    def is_multistage(self) -> bool:
        """With two periods, all that is random is known in the second, whatever else the files say."""
        return len(self.periods) > 2

    def stage(self, card: Card, period: str) -> int:
        """The stage of a period that a line names."""
        if (period := period.strip("'\"")) not in self.periods:
            raise card.refuse(
                f"{show(period)} is not a period of the time file.{suggestion(period, self.periods)}"
            )
        return self.periods.index(period) + 1


def read_timeline(model: Model, source: Source, sections: list[Section]) -> Timeline:
    """Give each column of the model its stage."""
    cards: dict[str, list[Card]] = {"PERIODS": [], "COLUMNS": [], "ROWS": []}
    for section in sections:
        if section.name not in cards:
            raise section.unsupported(", ".join(cards))
        cards[section.name] += section.cards
    periods = cards["PERIODS"]
    if len(periods) < 2:
        raise source.refuse(f"PERIODS lists {count(len(periods), 'period')}. Give at least two.")
    timeline = Timeline([card.fields[-1].strip("'\"") for card in periods])
    if timeline.is_multistage and len(set(timeline.periods)) < len(periods):
        raise source.refuse("Two periods have the same name. Rename one.")
    if cards["COLUMNS"] or any("EXPLICIT" in section.options for section in sections):
        _place_listed(model, timeline, cards)
    else:
        _place_runs(model, timeline, periods)
    return timeline


def _check_column(model: Model, card: Card) -> None:
    if (column := card.fields[0]) not in model.columns:
        raise card.refuse(
            f"{show(column)} is not a column of the core file.{suggestion(column, model.columns)}"
        )


def _check_row(model: Model, card: Card, row: str) -> None:
    if row not in model.rows and row != model.objective_name:
        raise card.refuse(f"{show(row)} is not a row of the core file.{suggestion(row, model.rows)}")


def _place_runs(model: Model, timeline: Timeline, periods: list[Card]) -> None:
    """The implicit form names the first column and the first row of each period."""
    for card in periods:
        card.expect("column row period", 3)
        _check_column(model, card)
        _check_row(model, card, card.fields[1])
    columns, rows = ({name: k for k, name in enumerate(names)} for names in (model.columns, model.rows))
    starts = [columns[card.fields[0]] for card in periods]
    if starts[0] != 0 or any(later <= earlier for earlier, later in pairwise(starts)):
        raise periods[0].refuse(
            f"The first period must start at the first column, {show(next(iter(columns)))}, "
            "and each other one after the one before."
        )
    for name, position in columns.items():
        model.columns[name].stage = bisect_right(starts, position)
    starts = [0, *(rows.get(card.fields[1], -1) for card in periods[1:])]
    # Rows out of order say nothing. Each then belongs to the period of its latest column.
    if starts == sorted(starts):
        timeline.rows.update({name: bisect_right(starts, position) for name, position in rows.items()})


def _place_listed(model: Model, timeline: Timeline, cards: dict[str, list[Card]]) -> None:
    """The explicit form gives the period of each column and row."""
    for card in cards["COLUMNS"]:
        card.expect("column period", 2)
        _check_column(model, card)
        model.columns[card.fields[0]].stage = timeline.stage(card, card.fields[1])
    listed = {card.fields[0] for card in cards["COLUMNS"]}
    if missing := [name for name in model.columns if name not in listed]:
        raise cards["PERIODS"][0].refuse(
            f"The EXPLICIT form gives no period for {show(missing[0])}. Add it to COLUMNS."
        )
    for card in cards["ROWS"] if timeline.is_multistage else []:
        card.expect("row period", 2)
        _check_row(model, card, card.fields[0])
        timeline.rows[card.fields[0]] = timeline.stage(card, card.fields[1])
