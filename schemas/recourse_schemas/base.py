"""The field types and the strict base class that every request model shares."""

from itertools import islice
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

MAX_INTEGER = 2**53 - 1  # The largest that every JSON reader holds exactly.
_BATCH = 200

_Entry = TypeVar("_Entry")


def _whole(value: Any) -> Any:
    """JSON does not tell 1e6 from 1000000, but Python's reader does."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _stop_early(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Validate a long list or map in batches, and stop at the first with a fault.

    A fault in each of a million entries would otherwise take gigabytes to report.
    """
    if not isinstance(value, list | dict) or len(value) <= _BATCH:
        return validate(value)
    if isinstance(value, dict):
        pairs = iter(value.items())
        batches = (dict(islice(pairs, _BATCH)) for _ in range(0, len(value), _BATCH))
        return {key: entry for batch in batches for key, entry in validate(batch).items()}
    entries: list[Any] = []
    for start in range(0, len(value), _BATCH):
        try:
            entries += validate(value[start : start + _BATCH])
        except ValidationError:
            # Again behind the sound entries, so that the faults carry their true positions.
            return validate(entries + value[start : start + _BATCH])
    return entries


WHOLE = BeforeValidator(_whole)
STOP_EARLY = WrapValidator(_stop_early)
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
NonNegative = Annotated[Number, Field(ge=0)]
Index = Annotated[int, Field(strict=True, ge=0, le=MAX_INTEGER)]
Name = Annotated[str, Field(strict=True, min_length=1)]
Values = Annotated[dict[str, Number], STOP_EARLY]
Entries = Annotated[list[_Entry], STOP_EARLY]


class Strict(BaseModel):
    """A model that refuses unknown keys, so that a misspelt one is never ignored."""

    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _drop_surplus_keys(cls, data: Any) -> Any:
        """Of a flood of unknown keys, keep only enough to be refused for."""
        if type(data) is not dict or len(data) <= _BATCH:
            return data
        return dict(islice(data.items(), _BATCH)) | {
            key: data[key] for key in cls.model_fields if key in data
        }
