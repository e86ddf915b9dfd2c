"""How the tests run in parallel, and the service that they share when they need no settings of their own."""

import os

import pytest

from recourse_worker.container import usable_cores
from tests.stack import Api, Stack

# As in a worker. More threads only spin on cores that the other tests need. NumPy is not yet imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# So that no process is left with a long file at the end. Those that mostly wait take turns with the others.
LONGEST_FIRST = [
    "worker/test_kills.py",
    "solver/test_properties.py",
    "service/test_openapi.py",
    "worker/test_outside_redis.py",
    "dashboard/",
    "worker/",
    "solver/test_adversaries.py",
    "cli/",
    "solver/test_algorithms.py",
    "test_manual.py",
    "solver/test_conditioning.py",
    "service/",
    "library/",
    "compatibility/",
    "oracle/",
    "solver/",
]

# A browser test costs seconds of CPU, so `make test` keeps only those of the main path, in test_planning.py.
SLOW_FILES = (
    "tests/dashboard/test_keys_and_embedding.py",
    "tests/dashboard/test_periods.py",
    "tests/dashboard/test_tutorial.py",
    "tests/dashboard/test_working.py",
)


def pytest_itemcollected(item):
    if item.nodeid.startswith(SLOW_FILES):
        item.add_marker(pytest.mark.slow)


def pytest_collection_modifyitems(items):
    def rank(item):
        places = (i for i, path in enumerate(LONGEST_FIRST) if item.nodeid.startswith(f"tests/{path}"))
        return next(places, len(LONGEST_FIRST))

    items.sort(key=rank)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since some test is usually waiting for a process or a lease."""
    return min(usable_cores() + 1, 8)


@pytest.fixture(scope="session")
def service():
    with Stack(workers=2) as stack:
        yield stack


@pytest.fixture(scope="session")
def service_url(service) -> str:
    return service.url


@pytest.fixture
def api(service_url):
    with Api(service_url) as client:
        yield client
