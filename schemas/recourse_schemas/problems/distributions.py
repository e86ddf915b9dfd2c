"""How samples of the parameters are drawn."""

from typing import Annotated, Literal

from pydantic import Field

from recourse_schemas.base import WHOLE, Entries, Index, NonNegative, Number, Strict, Values


class Normal(Strict):
    """Independent normal draws around nominal, with standard deviation `scale * deviation`."""

    type: Literal["normal"] = Field(description="Marks this distribution.")
    scale: NonNegative = Field(default=1.0, description="The standard deviation, in deviations.")
    minimum: Number | None = Field(default=None, description="Draws under it are raised to it.")


class Uniform(Strict):
    """Independent uniform draws over the box."""

    type: Literal["uniform"] = Field(description="Marks this distribution.")


class Empirical(Strict):
    """Observed values. A parameter left out of a row is at its nominal value."""

    type: Literal["empirical"] = Field(description="Marks this distribution.")
    rows: Entries[Values] = Field(min_length=1, description="The observations, each by parameter.")


Distribution = Annotated[Normal | Uniform | Empirical, Field(discriminator="type")]


class Simulation(Strict):
    """A reproducible sample."""

    samples: Annotated[Index, Field(ge=1), WHOLE] = Field(
        default=5000, description="How many points to draw."
    )
    seed: Annotated[Index, WHOLE] = Field(default=0, description="The same seed gives the same sample.")
    distribution: Distribution = Field(
        default_factory=lambda: Normal(type="normal"), description="How they are drawn; by default `normal`."
    )
