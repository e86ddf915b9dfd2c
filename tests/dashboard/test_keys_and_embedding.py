"""A service with keys: the dashboard's key, and jobs shown on other origins."""

from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from tests.dashboard.browser import FILES, KEY, download, growing, press, rows, start, verdict, workbook
from tests.service.sample_requests import slow, tiny


@pytest.fixture
def owner(keyed):
    with keyed.api(KEY) as client:
        yield client


def embed_link(owner, job_id: str, **query) -> str:
    return str(
        owner.base_url.join(owner.post(f"/v1/jobs/{job_id}/token", params=query).json()["links"]["embed"])
    )


def open_example(page, site: str, link: str):
    page.goto(f"{site}/embed.html?{urlencode({'link': link})}")
    return page.frame_locator("iframe")


def enter_key(page, key: str) -> None:
    page.get_by_label("API key", exact=True).fill(key)
    press(page, "Use this key")


def test_the_dashboard_asks_for_a_key_and_keeps_it_out_of_addresses(page, keyed, sites):
    addresses = []
    page.on("request", lambda request: addresses.append(request.url))
    page.goto(keyed.url)
    expect(page.locator("#key-error")).to_contain_text("needs an API key")
    page.locator("#files").set_input_files(FILES / "items.csv")
    enter_key(page, "wrong")
    expect(page.locator("#key-error")).to_contain_text("does not know")
    enter_key(page, KEY)
    start(page)
    expect(verdict(page)).to_have_text("Optimal plan")
    page.reload()
    assert "order[baguette]" in download(page, page.get_by_role("button", name="Download plan"))
    assert not any(KEY in address for address in addresses)

    press(page, "Embed")
    link = page.get_by_label("Code to embed").input_value().split('"')[1]
    frame = open_example(page, sites[0], link)
    expect(frame.locator(".lead")).to_contain_text("the worst-case cost falls from")
    assert (
        workbook(page, frame.get_by_role("button", name="Download workbook"))["plan"][0]["item"] == "baguette"
    )
    expect(frame.get_by_role("button", name="Edit and rerun")).to_have_count(0)


def test_an_allowed_site_shows_a_job_live_in_a_frame_and_by_eventsource(page, owner, sites):
    job_id = owner.submit(slow() | {"name": "<i>Big</i>"})
    frame = open_example(page, sites[0], embed_link(owner, job_id))
    growing(frame, "Upper bound U")
    expect(page.locator("#bounds")).to_contain_text("Iteration")
    expect(frame.get_by_role("button")).to_have_count(0)
    owner.post(f"/v1/jobs/{job_id}/cancel")

    expect(page.locator("#outcome")).to_have_text("<i>Big</i>: cancelled")
    expect(verdict(frame)).to_have_text("Cancelled")
    expect(frame.locator("h2")).to_have_text("<i>Big</i>")
    assert rows(frame, "Plan")[0][0] == "i1"
    assert "order[i1000]" in download(page, frame.get_by_role("button", name="Download plan"))


def test_another_site_gets_neither_frame_nor_stream(page, owner, sites):
    link = embed_link(owner, owner.submit(tiny()))
    with page.expect_console_message(lambda message: "frame-ancestors" in message.text):
        frame = open_example(page, sites[1], link)
    expect(page.locator("#outcome")).to_contain_text("No stream")
    expect(frame.locator("#job")).to_have_count(0)
    expect(page.locator("#bounds")).to_be_empty()


def test_a_frame_without_its_jobs_token_says_so(page, owner, sites):
    mine, other = owner.submit(tiny()), owner.submit(tiny())
    link = embed_link(owner, mine)
    for bad, reason in ((link.replace(mine, other), "not for this job"), (link.partition("?")[0], "API key")):
        frame = open_example(page, sites[0], bad)
        expect(frame.get_by_role("alert")).to_contain_text(reason)
        expect(verdict(frame)).to_have_count(0)


def test_a_frame_rides_out_a_restart_of_the_api_and_reports_a_deleted_job(page, keyed, owner, sites):
    job_id = owner.submit(slow())
    frame = open_example(page, sites[0], embed_link(owner, job_id))
    growing(frame, "Upper bound U")
    keyed.kill("api")
    expect(frame.get_by_role("alert")).to_contain_text("Trying again")
    growing(frame, "Upper bound U")
    expect(frame.get_by_role("alert")).to_be_empty()
    owner.delete(f"/v1/jobs/{job_id}")
    expect(frame.get_by_role("alert")).to_contain_text("Ask for a new one")


@pytest.mark.slow
def test_a_series_frame_follows_the_newest_run_until_its_token_is_revoked(page, owner, sites):
    request, series = tiny(name="<b>A/B</b>"), "/v1/series/%3Cb%3EA%2FB%3C%2Fb%3E"
    link = str(owner.base_url.join(owner.post(f"{series}/token").json()["links"]["embed"]))
    page.clock.install()
    page.goto(f"{sites[0]}/embed.html")
    page.locator("iframe").evaluate("(frame, link) => frame.src = link", link)
    frame = page.frame_locator("iframe")
    expect(frame.locator("#standing")).to_contain_text("No job of this name has succeeded")
    for nominal, order in ((10, "15"), (20, "25")):
        request["problem"]["parameters"][0]["nominal"] = nominal
        job = owner.finished(owner.submit(request))
        page.clock.fast_forward(5000)
        expect(frame.locator("#job")).to_contain_text(job["id"][:8])
        expect(frame.locator("h2")).to_have_text("<b>A/B</b>")
        assert f",{order}" in download(page, frame.get_by_role("button", name="Download plan"))
    owner.delete(f"{series}/token")
    page.clock.fast_forward(5000)
    expect(frame.locator("#standing")).to_contain_text("revoked")
    expect(verdict(frame)).to_have_count(0)
