"""The service that tests share when they need no settings of their own."""

import pytest

from tests.stack import Api, Stack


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
