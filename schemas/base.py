"""The field types and the strict base class that every request model shares."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

MAX_INTEGER = 2**53 - 1  # The largest that every JSON reader holds exactly.

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
NonNegative = Annotated[Number, Field(ge=0)]
Index = Annotated[int, Field(strict=True, ge=0, le=MAX_INTEGER)]
Name = Annotated[str, Field(strict=True, min_length=1)]
Values = dict[str, Number]


class Strict(BaseModel):
    """A model that refuses unknown keys, so that a misspelt one is never ignored."""

    model_config = ConfigDict(extra="forbid")
