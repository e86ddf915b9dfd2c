"""The routes of the pages. A page holds no data, so it needs no key; the calls that it makes do."""

from collections.abc import Sequence

from fastapi import FastAPI, Request
from fastapi.responses import HTMLResponse

from recourse_service.dashboard.assets import HERE, Assets
from recourse_service.settings import ServiceSettings

# Swagger UI's stylesheet holds its icons as data: addresses.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'"
)


def add_pages(app: FastAPI, settings: ServiceSettings) -> None:
    """Serve `/`, `/embed/{id}`, `/embed/series/{name}`, `/docs` and the files that they load."""
    _add_page(app, "/", "dashboard", ["'none'"])
    _add_page(app, "/docs", "reference", ["'none'"])
    _add_page(app, "/embed/{id}", "embed", ["'self'", *settings.embed_parents])
    _add_page(app, "/embed/series/{name}", "series", ["'self'", *settings.embed_parents])
    app.mount("/assets", Assets())


def _add_page(app: FastAPI, path: str, name: str, parents: Sequence[str]) -> None:
    html = (HERE / "pages" / f"{name}.html").read_bytes()
    policy = f"{_POLICY}; frame-ancestors {' '.join(parents)}"

    async def page(_: Request) -> HTMLResponse:
        return HTMLResponse(html, headers={"Content-Security-Policy": policy})

    app.add_api_route(path, page, name=name, include_in_schema=False)
