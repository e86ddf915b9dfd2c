"""How samples of the parameters are drawn."""

from typing import Annotated, Literal

from pydantic import Field

from recourse_schemas.base import WHOLE, Entries, Index, NonNegative, Number, Strict, Values


class Normal(Strict):
    """Independent normal draws around nominal, with standard deviation `scale * deviation`."""

    type: Literal["normal"]
    scale: NonNegative = 1.0
    minimum: Number | None = Field(default=None, description="Draws under it are raised to it.")


class Uniform(Strict):
    """Independent uniform draws over the box."""

    type: Literal["uniform"]


class Empirical(Strict):
    """Observed values. A parameter left out of a row is at its nominal value."""

    type: Literal["empirical"]
    rows: Entries[Values] = Field(min_length=1)


Distribution = Annotated[Normal | Uniform | Empirical, Field(discriminator="type")]


class Simulation(Strict):
    """A reproducible sample."""

    samples: Annotated[Index, Field(ge=1), WHOLE] = 5000
    seed: Annotated[Index, WHOLE] = 0
    distribution: Distribution = Field(default_factory=lambda: Normal(type="normal"))
