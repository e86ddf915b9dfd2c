"""A series, the jobs that one key submits under one name, as the API shows it."""

from datetime import datetime
from typing import Self
from urllib.parse import quote

from pydantic import BaseModel, Field

from recourse_schemas.jobs import ResultLinks


class SeriesLinks(ResultLinks):
    """The paths of a series' read routes. Each shows whichever job is the newest when it is read."""

    @classmethod
    def named(cls, name: str, query: str = "") -> Self:
        """The links of one series, each ending in `query`."""
        segment = quote(name, safe="")
        return cls.under(f"/v1/series/{segment}", query, embed=f"/embed/series/{segment}")


class SeriesToken(BaseModel):
    """Read access to the succeeded jobs of one name."""

    id: str = Field(description="Names the token when it is to be revoked. It is no secret.")
    created_at: datetime = Field(description="When it was issued.")
    expires_at: datetime | None = Field(description="When it ends; null if it holds until it is revoked.")


class NewSeriesToken(SeriesToken):
    """A token with its secret, which is shown only this once."""

    token: str = Field(description="The value of the query parameter `token`.")
    links: SeriesLinks = Field(description="The paths that it opens, with the token in place.")


class SeriesTokenList(BaseModel):
    """The tokens of a series."""

    tokens: list[SeriesToken] = Field(description="Those that hold now, newest first.")
