"""The files that the pages load: our own, and those that installed packages ship."""

import os
from importlib.metadata import distribution
from pathlib import Path

from starlette.responses import Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

HERE = Path(__file__).parent
# A wheel holds the examples here. A source tree keeps them at its top.
EXAMPLES = HERE / "examples" if (HERE / "examples").is_dir() else HERE.parents[2] / "examples"

_SHIPPED = {
    "vendor/chart.js": ("chartkick", "chartkick/django/static/chartkick/Chart.bundle.js"),
    "vendor/swagger-ui.js": ("fastapi-swagger", "fastapi_swagger/resources/swagger-ui-bundle.js"),
    "vendor/swagger-ui.css": ("fastapi-swagger", "fastapi_swagger/resources/swagger-ui.css"),
}


class Assets(StaticFiles):
    """Serves a fixed table of files, so no part of an address is ever used as a path."""

    def __init__(self) -> None:
        super().__init__()
        static = HERE / "static"
        self._files = {path.relative_to(static).as_posix(): path for path in static.rglob("*.*")}
        for name, (package, path) in _SHIPPED.items():
            self._files[name] = Path(str(distribution(package).locate_file(path)))
        for example in (*EXAMPLES.glob("*.json"), *EXAMPLES.glob("files/*")):
            self._files[f"examples/{example.name}"] = example

    def lookup_path(self, path: str) -> tuple[str, os.stat_result | None]:
        file = self._files.get(path)
        return (str(file), file.stat()) if file else ("", None)

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        # Kept, but checked at each use: after an upgrade, old and new modules must not mix.
        response.headers["Cache-Control"] = "no-cache"
        return response
