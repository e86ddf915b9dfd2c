"""The `recourse` command. Each command imports what it needs when it runs, so that all start quickly."""

import gc
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from recourse_cli.convert import convert
from recourse_cli.errors import CommandError
from recourse_cli.solve import solve
from recourse_cli.terminal import printable
from recourse_store.errors import StoreUnfit

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    # Typer's tracebacks can show local variables, and so keys.
    pretty_exceptions_enable=False,
)

RedisUrl = Annotated[str | None, typer.Option(help="An outside Redis, such as redis://HOST:6379/0.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(version("robust-recourse"))
        raise typer.Exit


def _refuse_windows(command: str) -> None:
    if sys.platform == "win32":
        raise CommandError(
            f"`recourse {command}` needs Linux or macOS: the workers fork, and the embedded server has no "
            "build for Windows. Run it in WSL or in a container.",
            "On Windows itself, use `recourse solve`, `recourse convert`, the library and the client.",
        )


@contextmanager
def _loading() -> Iterator[None]:
    """Keeps the collector off what a long-lived process imports, all of which lives as long as it does.

    That shortens the start and the exit. And a forked solve does not touch, and so copy, all those pages.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@app.callback()
def recourse(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Two-stage robust linear optimisation. Settings also come from RECOURSE_* variables."""


@app.command()
def serve(
    host: Annotated[
        str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")
    ] = None,
    port: Annotated[int | None, typer.Option(help="0 picks a free port.", show_default="8000")] = None,
    workers: Annotated[
        int | None, typer.Option(help="0 for none.", show_default="one per core, 2 to 8")
    ] = None,
    data_dir: Annotated[
        Path | None, typer.Option(help="Where the embedded server stores jobs.", show_default="recourse-data")
    ] = None,
    redis_url: RedisUrl = None,
    allow_anonymous: Annotated[
        bool, typer.Option("--allow-anonymous", help="Listen beyond this machine without API keys.")
    ] = False,
) -> None:
    """Run the API and workers, with an embedded server unless a Redis is given."""
    _refuse_windows("serve")
    with _loading():
        from recourse_cli.serve import run_stack
        from recourse_cli.settings import ServeSettings, configure

    options = {"host": host, "port": port, "workers": workers, "data_dir": data_dir, "redis_url": redis_url}
    run_stack(configure(ServeSettings, **options, allow_anonymous=allow_anonymous or None))


@app.command()
def worker(redis_url: RedisUrl = None) -> None:
    """Run one worker, on any host that reaches the Redis."""
    _refuse_windows("worker")
    with _loading():
        from recourse_cli.settings import configure
        from recourse_worker.settings import WorkerSettings

    settings = configure(WorkerSettings, redis_url=redis_url)
    if settings.redis_url is None:
        raise CommandError("A worker needs a Redis. Give --redis-url, or set RECOURSE_REDIS_URL.", code=2)
    # NumPy reads this on import. Our dense products are small, so more threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with _loading():
        from recourse_worker.main import work

    work(settings)


@app.command(hidden=True)
def api(descriptor: int) -> None:
    """Run the API on a socket inherited from `recourse serve`."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with _loading():
        from recourse_cli.settings import configure
        from recourse_service.server import run_api
        from recourse_service.settings import ServiceSettings

    listener = socket.socket(fileno=descriptor)
    listener.set_inheritable(False)
    run_api(configure(ServiceSettings), listener)


app.command()(solve)
app.command()(convert)


def main() -> None:
    """Run the command line."""
    try:
        app(prog_name="recourse")
    except CommandError as error:
        for line in error.lines:
            typer.echo(printable(line), err=True)
        sys.exit(error.code)
    except StoreUnfit as error:
        typer.echo(printable(str(error)), err=True)
        sys.exit(2)
