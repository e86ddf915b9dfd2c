"""`recourse serve`: the store, the workers and the API, kept running until Ctrl-C."""

import logging
import os
import resource
import signal
import socket
import sys
import threading
import time
from contextlib import ExitStack, suppress

from recourse_cli.embedded import embedded_server
from recourse_cli.errors import CommandError
from recourse_cli.settings import ServeSettings
from recourse_cli.supervisor import Child, stop_in_reverse
from recourse_service.settings import is_loopback
from recourse_store.errors import StoreUnavailable
from recourse_store.preflight import check_server

POLL_SECONDS = 0.05
OPEN_FILES = 65_536
# With -P a file in the user's working folder cannot shadow one of our packages.
RECOURSE = (sys.executable, "-P", "-m", "recourse_cli")

log = logging.getLogger(__name__)


def run_stack(settings: ServeSettings) -> None:
    """Run until SIGINT or SIGTERM. The API stops first and the store last, so jobs can be handed back."""
    stopping = threading.Event()
    for signum in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signum, lambda *_: stopping.set())
    if settings.redis_replicas and settings.redis_url is None:
        raise CommandError("RECOURSE_REDIS_REPLICAS: the embedded server has no replicas.", code=2)
    _allow_many_connections()
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(settings))
        children: list[Child] = []
        if settings.redis_url is None:
            store = stack.enter_context(embedded_server(settings.data_dir, settings.store_memory_mb))
            stack.callback(stop_in_reverse, [store.child])
            store.child.start()
            while not store.answers() and not stopping.is_set():
                time.sleep(POLL_SECONDS)
            children.append(store.child)
            where = {"RECOURSE_REDIS_URL": store.url, "RECOURSE_EMBEDDED_FOLDER": str(store.folder)}
        else:
            _check_outside_redis(settings)
            where = {"RECOURSE_REDIS_URL": settings.redis_url.get_secret_value()}
        children += _workers_and_api(settings, where, listener)
        stack.callback(stop_in_reverse, children)
        url = _url(listener)
        log.info("Recourse is at %s", url, extra={"url": url, "workers": settings.workers})
        while not stopping.is_set():
            for child in children:
                child.keep_running()
            time.sleep(POLL_SECONDS)
    log.info("Recourse has stopped")


def _check_outside_redis(settings: ServeSettings) -> None:
    """Refuse one that can never work. One that is away may come, so the service starts without it."""
    try:
        risks = check_server(settings)
    except StoreUnavailable as error:
        log.warning("Starting without Redis: %s", error, extra={"cause": error.__cause__})
        return
    if not settings.workers:  # Otherwise they do the warning.
        for risk in risks:
            log.warning(risk)


def _workers_and_api(settings: ServeSettings, where: dict[str, str], listener: socket.socket) -> list[Child]:
    # The URL may hold a password, which a command line would show to every user of the machine.
    env = os.environ | {
        "PYTHONSAFEPATH": "1",
        **where,
        "RECOURSE_THREADS": str(settings.threads_per_worker),
        "RECOURSE_ALLOW_ANONYMOUS": str(settings.allow_anonymous),
    }
    workers = [Child("worker", [*RECOURSE, "worker"], env) for _ in range(settings.workers)]
    descriptor = listener.fileno()
    return [*workers, Child("api", [*RECOURSE, "api", str(descriptor)], env, descriptors=[descriptor])]


def _listen(settings: ServeSettings) -> socket.socket:
    """The supervisor owns the socket, so connections wait, and are not refused, while the API restarts."""
    try:
        found = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        if not (is_loopback(str(address[0])) or settings.api_keys or settings.allow_anonymous):
            raise CommandError(
                f"Listening on {settings.host} would let anyone on the network use this service. "
                "Set RECOURSE_API_KEYS, or pass --allow-anonymous if something else controls access.",
                code=2,
            )
        return socket.create_server(address, family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        raise CommandError(
            f"Cannot listen on {settings.host} port {settings.port}: {error}. "
            "Choose another --host or --port."
        ) from None


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _allow_many_connections() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = OPEN_FILES if hard == resource.RLIM_INFINITY else min(OPEN_FILES, hard)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
