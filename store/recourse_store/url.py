"""Reads and checks a Redis URL. No message quotes a value, since any of them may be a password."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from redis.connection import parse_url

SENTINEL_PORT = 26379
# One holds the subscription to changes for good.
MIN_CONNECTIONS = 4

_FORMS = (
    "write redis://HOST:PORT/DB, rediss://HOST:PORT/DB, unix:///PATH or "
    "redis+sentinel://HOST:PORT,HOST:PORT/NAME/DB, and percent-encode the password"
)
# Those that the blocking and the asyncio client both take, and that leave the replies as they are.
_OPTIONS = {
    *("db", "username", "password", "client_name", "lib_name", "lib_version", "protocol", "max_connections"),
    *("socket_timeout", "socket_connect_timeout", "socket_read_size"),
    *("health_check_interval", "retry_on_timeout", "retry_on_error"),
}
_TCP_OPTIONS = {"socket_keepalive"}
_TLS_FILES = {"ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile"}
_TLS_OPTIONS = _TLS_FILES | {
    *("ssl_ca_data", "ssl_cert_reqs", "ssl_check_hostname", "ssl_ciphers", "ssl_min_version"),
    *("ssl_password", "ssl_include_verify_flags", "ssl_exclude_verify_flags"),
}
_SENTINEL_OPTIONS = {"sentinel_username", "sentinel_password"}
_SCHEMES = {
    "unix": _OPTIONS,
    "redis": _OPTIONS | _TCP_OPTIONS,
    "rediss": _OPTIONS | _TCP_OPTIONS | _TLS_OPTIONS,
    "redis+sentinel": _OPTIONS | _TCP_OPTIONS | _SENTINEL_OPTIONS,
    "rediss+sentinel": _OPTIONS | _TCP_OPTIONS | _TLS_OPTIONS | _SENTINEL_OPTIONS,
}

Address = tuple[str, int]


@dataclass(frozen=True, repr=False)
class RedisUrl:
    """`transport` is unix, redis or rediss, and `options` are redis-py's for a connection to the primary."""

    transport: str
    options: dict[str, Any]
    sentinels: list[dict[str, Any]]
    primary_name: str

    @classmethod
    def parse(cls, url: str) -> "RedisUrl":
        """Raises `ValueError` with the remedy."""
        try:
            parts = urlsplit(url)
            allowed, (transport, _, managed) = _SCHEMES[parts.scheme], parts.scheme.partition("+")
            login, at, hosts = parts.netloc.rpartition("@")
            addresses = [_address(host) for host in hosts.split(",")] if managed else []
            name, _, path = parts.path[1:].partition("/") if managed else ("", "", "")
            plain = f"{transport}://{login}{at}sentinel/{path}" if managed else url.partition("?")[0]
            if parts.fragment or (managed and not name) or not _is_complete(plain):
                raise ValueError
        except (KeyError, ValueError):
            raise ValueError(_FORMS) from None
        for option in parse_qs(parts.query).keys() - allowed:
            known = f"the option {option}" if re.fullmatch(r"[a-z_]+", option) else "one of the options"
            raise ValueError(
                f"{known} does not apply to {parts.scheme}://, which takes {', '.join(sorted(allowed))}"
            )
        options = parse_url(f"{plain}?{parts.query}")  # type: ignore[no-untyped-call]
        options.pop("connection_class", None)
        _check_values(options)
        shared = {key: value for key, value in options.items() if key in _TLS_OPTIONS}
        shared |= {key.removeprefix("sentinel_"): options.pop(key, None) for key in _SENTINEL_OPTIONS}
        shared["ssl"] = transport == "rediss"
        sentinels = [shared | {"host": host, "port": port} for host, port in addresses]
        return cls(transport, options, sentinels, unquote(name))


def _address(text: str) -> Address:
    parts = urlsplit(f"//{text}")
    if not parts.hostname:
        raise ValueError
    return parts.hostname, parts.port or SENTINEL_PORT


def _is_complete(url: str) -> bool:
    """redis-py would take a mistyped database for number 0. A mistyped port raises `ValueError`."""
    parts = urlsplit(url)
    if parts.scheme == "unix":
        return bool(parts.path)
    return (
        parts.port != 0 and "," not in (parts.hostname or "") and bool(re.fullmatch(r"[/0-9]*", parts.path))
    )


def _check_values(options: dict[str, Any]) -> None:
    for name in options.keys() & {"socket_timeout", "socket_connect_timeout", "socket_read_size"}:
        if not 0 < options[name] < 2**31:
            raise ValueError(f"the option {name} must be a positive number")
    if options.get("max_connections", MIN_CONNECTIONS) < MIN_CONNECTIONS:
        raise ValueError(f"the option max_connections must be {MIN_CONNECTIONS} or more")
    if options.get("ssl_cert_reqs", "none") not in ("none", "optional", "required"):
        raise ValueError("the option ssl_cert_reqs must be none, optional or required")
    for name in options.keys() & _TLS_FILES:
        if not Path(options[name]).exists():
            raise ValueError(f"the option {name} names a file that does not exist")
