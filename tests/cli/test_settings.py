"""The manual names every setting, and gives the rights that the service asks for."""

from pathlib import Path

from recourse_cli.settings import ServeSettings
from recourse_store import rights

DOCS = Path(__file__).parents[2] / "docs"


def test_every_setting_has_a_row():
    rows = [line for page in DOCS.glob("*.md") for line in page.read_text().splitlines() if line[:1] == "|"]
    first_cells = " ".join(row.split("|")[1] for row in rows)
    undocumented = {name for name in ServeSettings.model_fields if f"`{name.upper()}`" not in first_cells}
    assert undocumented == {"embedded_folder"}  # `serve` sets it for its children.


def test_the_rights_in_the_manual_are_the_tested_ones():
    assert f">PASSWORD {rights.RULE}\n" in (DOCS / "redis.md").read_text()
