"""What the service sends for its pages, from the source tree and from a wheel."""

import subprocess
import sys
import zipfile

import pytest

from tests.dashboard.browser import ROOT


@pytest.mark.parametrize(("path", "parents"), [("/", "'none'"), ("/docs", "'none'"), ("/embed/x", "'self'")])
def test_pages_admit_only_their_own_scripts_and_no_foreign_parent(api, path, parents):
    policy = dict(part.split(" ", 1) for part in api.get(path).headers["content-security-policy"].split("; "))
    assert (policy["default-src"], policy["script-src"]) == ("'none'", "'self'")
    assert policy["frame-ancestors"] == parents


def test_only_listed_assets_are_served(api):
    for path in ("routes.py", "%2e%2e/routes.py", "examples/embed.html", "vendor", ""):
        assert api.get(f"/assets/{path}").status_code == 404


def test_an_unchanged_asset_is_not_sent_twice(api):
    tag = api.get("/assets/vendor/chart.js").headers["etag"]
    assert api.get("/assets/vendor/chart.js", headers={"If-None-Match": tag}).status_code == 304


def test_the_wheel_holds_the_pages_and_finds_its_examples(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
        names = set(wheel.namelist())
    pages = [
        *ROOT.glob("service/recourse_service/dashboard/pages/*"),
        *ROOT.glob("service/recourse_service/dashboard/static/**/*.*"),
    ]
    assert {path.relative_to(ROOT / "service").as_posix() for path in pages} <= names
    find = "from recourse_service.dashboard import assets as a; "
    find += "print(a.Assets().lookup_path('examples/items.csv')[0])"
    found = subprocess.check_output([sys.executable, "-c", find], cwd=tmp_path, text=True)
    assert found.startswith(str(tmp_path.resolve()))
