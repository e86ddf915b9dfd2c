"""The wheel, installed into a new environment, and used from a folder of the user's own modules."""

import json
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from tests.service.sample_requests import tiny
from tests.stack import PATIENCE, Stack

ROOT = Path(__file__).parents[2]
OWN_MODULES = ("solver", "schemas", "cli", "service", "worker", "store", "formats")


def run(*command, **options) -> str:
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=PATIENCE, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory) -> Path:
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=ROOT)
    (wheel,) = folder.glob("*.whl")
    return wheel


@pytest.fixture(scope="module")
def environment(wheel, tmp_path_factory) -> Path:
    """It borrows the dependencies, but not the .pth file beside them that leads to the source tree."""
    folder = tmp_path_factory.mktemp("venv")
    venv.create(folder, symlinks=True)
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        folder / "bin/python",
        "install",
        "--no-index",
        "--no-deps",
        wheel,
    )
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))
    borrowed = [entry for entry in sys.path if entry.endswith("-packages")]
    (packages / "borrowed.pth").write_text("\n".join(borrowed))
    return folder


@pytest.fixture
def project(tmp_path, monkeypatch) -> Path:
    for name in OWN_MODULES:
        (tmp_path / f"{name}.py").write_text("OWNER = 'the user'\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    return tmp_path


def test_every_installed_name_starts_with_recourse_and_is_typed(wheel):
    files = zipfile.ZipFile(wheel).namelist()
    names = {file.partition("/")[0] for file in files if ".dist-info/" not in file}
    assert "recourse" in names
    assert [
        name for name in names if not name.startswith("recourse") or f"{name}/py.typed" not in files
    ] == []


def test_the_library_solves_beside_the_user_s_modules(environment, project):
    (project / "plan.py").write_text(f"""
import json, sys, recourse, {", ".join(OWN_MODULES)}
result = recourse.solve({tiny()["problem"]})
places = [module.__file__ for name, module in sys.modules.items() if name.startswith("recourse")]
print(json.dumps([result.objective, solver.OWNER, schemas.OWNER, cli.OWNER, places]))
""")
    objective, *owners, places = json.loads(run(environment / "bin/python", "plan.py"))
    assert (objective, owners) == (pytest.approx(15), ["the user"] * 3)
    assert all(Path(place).is_relative_to(environment) for place in places)


def test_the_installed_command_serves_jobs_and_the_dashboard(environment, project, monkeypatch):
    monkeypatch.setattr("recourse_cli.launch.RECOURSE", (str(environment / "bin/recourse"),))
    with Stack(workers=1) as stack, stack.api() as api:
        assert api.finished(api.submit(tiny()))["result"]["objective"] == pytest.approx(15)
        for path in ("/", "/docs", "/assets/dashboard.js", "/assets/examples/rush_order.json"):
            assert api.get(path).status_code == 200, path
