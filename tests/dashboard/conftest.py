"""A browser whose every page is watched for script errors, policy breaches and foreign requests."""

from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import urlsplit

import pytest

from tests.dashboard.browser import KEY, ROOT, chromium
from tests.stack import PATIENCE, Stack


# Playwright keeps an event loop running in this thread, so it must not outlive the tests that use it.
@pytest.fixture(scope="package")
def browser():
    """One window, since each takes a second to open. The pages keep their state by tab."""
    with chromium() as launched:
        window = launched.new_context(viewport={"width": 1280, "height": 900})
        window.set_default_timeout(1000 * PATIENCE)
        window.new_page()  # Without a tab the window would close between tests.
        yield window


@pytest.fixture
def page(browser):
    tab, addresses, errors = browser.new_page(), [], []
    tab.on("request", lambda request: addresses.append(request.url.removeprefix("blob:")))
    tab.on("pageerror", lambda error: errors.append(str(error)))
    tab.expose_function("breach", lambda text: errors.append(text))
    tab.add_init_script(
        "addEventListener('securitypolicyviolation', e => breach(`${e.violatedDirective} ${e.blockedURI}`))"
    )
    yield tab
    tab.close()
    assert errors == []
    assert {urlsplit(url).hostname for url in addresses if not url.startswith("data:")} == {"127.0.0.1"}


@pytest.fixture
def dashboard(page, service_url, api):
    page.goto(service_url)
    yield page
    # A test that fails must not leave a worker busy for the next.
    for status in ("queued", "running"):
        for job in api.get("/v1/jobs", params={"status": status}).json()["jobs"]:
            api.post(f"/v1/jobs/{job['id']}/cancel")


@pytest.fixture(scope="package")
def sites():
    """Two other origins that serve the examples. `keyed` admits only the first."""
    handler = partial(SimpleHTTPRequestHandler, directory=ROOT / "examples")
    servers = [ThreadingHTTPServer(("127.0.0.1", 0), handler) for _ in range(2)]
    for server in servers:
        Thread(target=server.serve_forever, daemon=True).start()
    yield [f"http://127.0.0.1:{server.server_port}" for server in servers]
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture(scope="package")
def keyed(browser, sites):
    env = {"RECOURSE_API_KEYS": KEY, "RECOURSE_EMBED_PARENTS": sites[0], "RECOURSE_CORS_ORIGINS": sites[0]}
    with Stack(env=env, workers=1) as stack:
        yield stack
