"""What was read from the files, for the user to check and correct."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from recourse_schemas.errors import FieldError, Refusal

Role = Literal["items", "materials", "products", "uses", "history", "inventory", "unknown", "ignore"]
Spread = Literal["range", "std", "history", "fitted"]


class ColumnReport(BaseModel):
    """One column, and what it was taken for."""

    key: str = Field(description="Its name in a mapping: the heading, or #N where that is empty or repeated.")
    heading: str = Field(description="Its heading as written.")
    field: str = Field(description="One of the sheet's `choices`.")
    samples: list[str] = Field(description="A few of its cells.")


class SheetReport(BaseModel):
    """One text file or worksheet."""

    name: str = Field(description="Its name in a mapping.")
    role: Role = Field(description="What it was taken to hold.")
    transposed: bool = Field(description="Whether `columns` describes the sheet's rows.")
    rows: int = Field(description="The rows of data.")
    columns: list[ColumnReport] = Field(description="Each column, and what it was taken for.")
    choices: list[str] = Field(description="The fields that a mapping can give to each column.")


class ResultTable(BaseModel):
    """The problem's list `name` as a flat table."""

    name: Literal["items", "materials", "products"] = Field(description="Which list it is.")
    columns: list[str] = Field(description="The fields of its entries.")
    rows: list[list[str | float | None]] = Field(description="One for each entry, in the order of `columns`.")


class Fit(BaseModel):
    """A budget set fitted to a history, and its check."""

    cover: float = Field(description="The share of periods asked for.")
    gamma: float = Field(description="The fitted set's budget.")
    assured: float = Field(description="The least chance that the set holds a new period like the others.")
    enough_rows: bool = Field(description="Whether `assured` reaches `cover`.")
    rows_needed: int = Field(description="The shortest history for which it does.")
    training_rows: int = Field(description="The periods that gave the set its shape.")
    calibration_rows: int = Field(description="The periods that gave it its size.")
    held_out_rows: int = Field(description="The periods kept for the check.")
    held_out_covered: int = Field(description="How many of those the set holds.")
    held_out_share: float = Field(description="Their share of `held_out_rows`.")


class Report(BaseModel):
    """What was read. Model files have only `notes`."""

    sheets: list[SheetReport] = Field(
        default=[], description="Each text file or worksheet, and how it was understood."
    )
    notes: list[str] = Field(default=[], description="What was assumed or not used.")
    tables: list[ResultTable] = Field(default=[], description="The problem's lists as flat tables.")
    deviation_from: Spread | None = Field(default=None, description="What each `deviation` stands for.")
    distribution: dict[str, Any] | None = Field(default=None, description="The simulation that suits it.")
    fit: Fit | None = Field(default=None, description="With `cover`: how the set was fitted.")


class Unreadable(Refusal):
    """A refusal of files, with as much as was read of them."""

    def __init__(self, errors: list[FieldError], report: Report) -> None:
        super().__init__(errors)
        self.args = errors, report  # Pickling calls the constructor with these.
        self.report = report
