"""What was read from the files, for the user to check and correct."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from recourse_schemas.errors import FieldError, Refusal

Role = Literal["items", "materials", "products", "uses", "history", "unknown", "ignore"]
Spread = Literal["range", "std", "history", "fitted"]


class ColumnReport(BaseModel):
    """One column, and what it was taken for."""

    key: str = Field(description="Its name in a mapping: the heading, or #N where that is empty or repeated.")
    heading: str
    field: str = Field(description="One of the sheet's `choices`.")
    samples: list[str]


class SheetReport(BaseModel):
    """One text file or worksheet."""

    name: str = Field(description="Its name in a mapping.")
    role: Role
    transposed: bool = Field(description="Whether `columns` describes the sheet's rows.")
    rows: int = Field(description="The rows of data.")
    columns: list[ColumnReport]
    choices: list[str] = Field(description="The fields that a mapping can give to each column.")


class ResultTable(BaseModel):
    """The problem's list `name` as a flat table."""

    name: Literal["items", "materials", "products"]
    columns: list[str]
    rows: list[list[str | float | None]]


class Fit(BaseModel):
    """A budget set fitted to a history, and its check."""

    cover: float = Field(description="The share of periods asked for.")
    gamma: float
    assured: float = Field(description="The least chance that the set holds a new period like the others.")
    enough_rows: bool = Field(description="Whether `assured` reaches `cover`.")
    rows_needed: int = Field(description="The shortest history for which it does.")
    training_rows: int
    calibration_rows: int
    held_out_rows: int
    held_out_covered: int
    held_out_share: float


class Report(BaseModel):
    """What was read. Model files have only `notes`."""

    sheets: list[SheetReport] = []
    notes: list[str] = []
    tables: list[ResultTable] = []
    deviation_from: Spread | None = Field(default=None, description="What each `deviation` stands for.")
    distribution: dict[str, Any] | None = Field(default=None, description="The simulation that suits it.")
    fit: Fit | None = None


class Unreadable(Refusal):
    """A refusal of files, with as much as was read of them."""

    def __init__(self, errors: list[FieldError], report: Report) -> None:
        super().__init__(errors)
        self.args = errors, report  # Pickling calls the constructor with these.
        self.report = report
