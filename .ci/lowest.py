"""Builds Recourse and runs `smoke.py` on the lowest version of each dependency that pyproject.toml allows."""

import re
import subprocess
import sys
import tomllib
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]


def lowest_pins() -> list[str]:
    """Each requirement of the build and of the package, fixed at its lower bound."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    pins = []
    for requirement in (*project["build-system"]["requires"], *project["project"]["dependencies"]):
        if not (parts := re.match(r"([^<>=]+)>=([^,;]+)[^;]*(.*)", requirement)):
            sys.exit(f"Give {requirement} a lower bound.")
        pins.append(f"{parts[1]}=={parts[2]}{parts[3]}")
    return pins


def main() -> None:
    """Work in a new environment, away from the source tree, so that only the built wheel is imported."""
    with TemporaryDirectory() as folder:
        venv.create(folder, symlinks=True)
        python = Path(folder, "bin", "python")
        install = [sys.executable, "-m", "pip", "--python", python, "install", "--quiet", "--no-compile"]
        subprocess.run([*install, *lowest_pins()], check=True)
        subprocess.run([*install, "--no-deps", "--no-build-isolation", ROOT], check=True)
        subprocess.run([python, ROOT / ".ci" / "smoke.py", ROOT / "examples"], cwd=folder, check=True)


if __name__ == "__main__":
    main()
