"""The tutorial's quotations and figures are what the dashboard shows."""

import json
import re

from playwright.sync_api import expect

from tests.dashboard.browser import FILES, ROOT, request_of, rows, section, start, verdict

TEXT = (ROOT / "docs/tutorial.md").read_text()
FIRST_PLAN, HELD_OUT, TILL_PLAN = (
    " ".join(quote.replace("> ", "").split()) for quote in re.findall(r"(?:^> .*\n)+", TEXT, re.MULTILINE)
)


def test_the_first_plan_and_the_comparison_of_gammas(dashboard, api):
    dashboard.locator("#gamma").fill("2")
    dashboard.locator("#files").set_input_files(FILES / "items.csv")
    start(dashboard)
    expect(dashboard.locator(".lead")).to_have_text(FIRST_PLAN)

    sent = request_of(api, start(dashboard, "Compare"))
    expect(verdict(dashboard)).to_have_text("Gammas compared")
    lines = [
        line
        for line in TEXT.partition("## Choosing gamma")[2].partition("## ")[0].splitlines()
        if "| " in line
    ]
    header, *printed = (line.strip("| ").split(" | ") for line in lines)
    assert section(dashboard, "Gammas").locator("th").all_text_contents()[: len(header)] == header
    shown = {row[0]: row[: len(header)] for row in rows(dashboard, "Gammas")}
    assert [shown[row[0]] for row in printed] == printed
    example = json.loads((ROOT / "examples/bakery.json").read_text())
    assert all(example[key] == sent[key] for key in ("problem", "gammas", "simulation"))


def test_the_plan_from_a_till_export(dashboard):
    dashboard.locator("#files").set_input_files([FILES / "till.csv", FILES / "prices.csv"])
    expect(dashboard.locator("#fit strong")).to_have_text(HELD_OUT)
    start(dashboard)
    expect(dashboard.locator(".lead")).to_have_text(TILL_PLAN)
