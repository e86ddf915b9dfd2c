"""Query parameters that several routes take."""

from typing import Annotated

from fastapi import Query

# Lua counts in doubles and prints 14 digits.
MAX_COUNT = 10**13

Wait = Annotated[
    float,
    Query(
        ge=0, le=60, allow_inf_nan=False, description="Hold the reply until the job ends, up to this long."
    ),
]
