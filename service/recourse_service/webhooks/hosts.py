"""Where a webhook may go. The grammar is narrow, so that no two parsers can find different hosts in a URL."""

import re
from collections.abc import Collection

from recourse_schemas.errors import refusal

_AUTHORITY = r"(?P<host>[a-z0-9_.-]+|\[[0-9a-f:.]+\])(?::(?P<port>[0-9]{1,5}))?"
_URL = re.compile(rf"(?P<scheme>https?)://{_AUTHORITY}(?:[/?][!-~]*)?", re.IGNORECASE | re.ASCII)
_PORTS = range(1, 2**16)


def listed_host(entry: str) -> str:
    """An entry of RECOURSE_WEBHOOK_HOSTS, in the form in which it is compared."""
    found = re.fullmatch(_AUTHORITY, entry.lower())
    if not found or int(found["port"] or 1) not in _PORTS:
        raise ValueError("an entry is a host or host:port, such as hooks.example.com:8443")
    return f"{found['host']}:{int(found['port'])}" if found["port"] else found["host"]


def url_fault(url: str, hosts: Collection[str]) -> str | None:
    """Why nothing may be posted to this URL, if so. It is not quoted, as its path may be a secret."""
    if not hosts:
        return "Webhooks are off. Leave callback_url out, or have its host listed in RECOURSE_WEBHOOK_HOSTS."
    found = _URL.fullmatch(url)
    if not found or int(found["port"] or 1) not in _PORTS:
        return (
            "Write callback_url as http://HOST:PORT/PATH or https://HOST:PORT/PATH, with no user name, and "
            "with spaces and letters outside ASCII percent-encoded."
        )
    host = found["host"].lower()
    address = f"{host}:{int(found['port'] or (443 if found['scheme'].lower() == 'https' else 80))}"
    if host in hosts or address in hosts:
        return None
    return f"{address} is not in RECOURSE_WEBHOOK_HOSTS. Use a listed host, or have this one listed."


def check_callback(url: str | None, hosts: Collection[str]) -> None:
    """Refuse a request whose `callback_url` could not be called."""
    if url is not None and (fault := url_fault(url, hosts)):
        raise refusal("/callback_url", fault)
