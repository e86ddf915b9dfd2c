"""Headless Chromium, and the steps that the tests take in it."""

import io
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest
from openpyxl import load_workbook
from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

from tests.stack import PATIENCE, eventually

ROOT = Path(__file__).parents[2]
FILES = ROOT / "examples" / "files"
KEY = "planner-key"
_NAMES = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@contextmanager
def chromium() -> Iterator[Browser]:
    """The browser named by CHROMIUM, or one on PATH."""
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("No Chromium was found. Put one on PATH, or set CHROMIUM to its path.")
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_FLAGS)


def press(scope, label: str) -> None:
    scope.get_by_role("button", name=label, exact=True).click()


def paste(page: Page, document: dict | str) -> None:
    if not page.locator("#json").is_visible():
        page.get_by_text("Paste or edit JSON").click()
    page.locator("#json").fill(document if isinstance(document, str) else json.dumps(document, indent=1))


def upload(page: Page, name: str, content: str | bytes) -> None:
    data = content.encode() if isinstance(content, str) else content
    page.locator("#files").set_input_files({"name": name, "mimeType": "text/plain", "buffer": data})


def start(page: Page, label: str = "Solve") -> str:
    """Press a button that submits, and return the job's id once the page shows that job."""
    before = page.url
    press(page, label)
    return opened(page, before)


def opened(page: Page, before: str) -> str:
    page.wait_for_url(lambda url: url != before)
    job_id = page.url.partition("#")[2]
    expect(page.locator(f'#job-list a[href="#{job_id}"]')).to_have_attribute("aria-current", "true")
    return job_id


def show(page: Page, job_id: str) -> None:
    page.locator(f'#job-list a[href="#{job_id}"]').click()
    expect(page.locator(f'#job-list a[href="#{job_id}"]')).to_have_attribute("aria-current", "true")


def verdict(scope) -> Locator:
    return scope.locator("#job .verdict strong")


def figure(scope, label: str) -> Locator:
    return scope.locator(f'dt:text-is("{label}") + dd')


def value(text: str) -> float:
    return float(text.replace(",", "").replace("\N{MINUS SIGN}", "-"))


def type_in(scope, label: str, text: str) -> None:
    cell = scope.get_by_label(label, exact=True)
    cell.fill(text)
    cell.press("Tab")


def request_of(api, job_id: str) -> dict:
    return api.get(f"/v1/jobs/{job_id}/request").json()


def section(scope, title: str) -> Locator:
    return scope.get_by_role("region", name=title, exact=True)


def rows(scope, title: str) -> list[list[str]]:
    body = section(scope, title).locator("tbody")
    return body.evaluate("body => [...body.rows].map(row => [...row.cells].map(cell => cell.textContent))")


def column(scope, title: str, place: int = 1) -> dict[str, float]:
    return {row[0]: value(row[place]) for row in rows(scope, title)}


def curves(scope, chart: int = 0) -> dict[str, list[list[float]]]:
    """The points that a chart holds, by the label of their line."""
    read = """canvas => Object.fromEntries(
        Chart.getChart(canvas).data.datasets.map(line => [line.label, line.data.map(p => [p.x, p.y])]))"""
    return scope.locator("canvas").nth(chart).evaluate(read)


def growing(scope, label: str, chart: int = 0) -> None:
    """Returns once a line has been seen to gain a point."""
    seen = eventually(lambda: curves(scope, chart).get(label))
    eventually(lambda: curves(scope, chart)[label][-1][0] > seen[-1][0])


def _saved(page: Page, button: Locator) -> bytes:
    with page.expect_download() as started:
        button.click()
    return started.value.path().read_bytes()


def download(page: Page, button: Locator) -> str:
    return _saved(page, button).decode()


def workbook(page: Page, button: Locator) -> dict[str, list[dict]]:
    """Each sheet's rows, by the names of its columns."""
    sheets = {sheet.title: list(sheet.values) for sheet in load_workbook(io.BytesIO(_saved(page, button)))}
    return {
        name: [dict(zip(head, row, strict=False)) for row in body] for name, (head, *body) in sheets.items()
    }
