"""What is checked at the start, so that a server that can never work is not taken for an outage."""

import json
from typing import Any

import redis

from recourse_store import rights, scripts
from recourse_store.connection import connect, translated_errors
from recourse_store.errors import StoreUnfit
from recourse_store.route import UnknownPrimary
from recourse_store.settings import StoreSettings

_REMEDY = f"ACL SETUSER with these rules gives all that Recourse needs: {rights.RULE}"


def check_server(settings: StoreSettings) -> list[str]:
    """The ways in which this server could lose an accepted job.

    Raises `StoreUnfit` if it cannot serve until somebody changes it, and `StoreUnavailable` if it may yet.
    """
    with translated_errors(), connect(settings) as client:
        try:
            info = _info(client)
            _check_kind(info)
            _check_rights(client, settings)
        except redis.AuthenticationError:
            raise StoreUnfit("Redis refused the user name or password in the URL, or needs one.") from None
        except UnknownPrimary as error:
            raise StoreUnfit(str(error)) from None
        except redis.exceptions.NoPermissionError as error:
            raise StoreUnfit(f"Redis says: {error}. {_REMEDY}") from None
        except redis.RedisError as error:
            if "DB index" in str(error):
                raise StoreUnfit("Redis has no database of the number in the URL.") from None
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                raise StoreUnfit(f"{error} Name the authority with ssl_ca_certs in the URL.") from None
            raise
    risks = []
    if not info.get("aof_enabled", 1):
        risks.append("Redis has appendonly off, so jobs are lost when it restarts.")
    if info.get("maxmemory_policy", "noeviction") != "noeviction":
        risks.append("Redis may evict jobs when it is full; set maxmemory-policy to noeviction.")
    return risks


def _info(client: redis.Redis) -> dict[str, Any]:
    try:
        return dict(client.info())
    except redis.exceptions.NoPermissionError as error:
        if "'info'" not in str(error):
            raise
        return {}


def _check_kind(info: dict[str, Any]) -> None:
    mode = info.get("redis_mode") or info.get("server_mode")
    if mode == "sentinel":
        raise StoreUnfit("The URL leads to a sentinel. Write redis+sentinel://HOST:PORT/NAME.")
    if mode == "cluster":
        raise StoreUnfit("Redis is in cluster mode, which Recourse cannot use.")
    if int((version := str(info.get("redis_version", "7"))).split(".")[0]) < 7:
        raise StoreUnfit(f"Redis is version {version}, and Recourse needs 7.0 or later.")


def _check_rights(client: redis.Redis, settings: StoreSettings) -> None:
    commands = (
        rights.IN_SCRIPTS + rights.OUTSIDE_SCRIPTS + bool(settings.redis_replicas) * rights.FOR_REPLICAS
    )
    digest = client.script_load(scripts.sources()["rights"])
    if lacking := client.evalsha(digest, 0, json.dumps(commands)):
        rules = " ".join(dict.fromkeys(b" ".join(lacking).decode().split()))
        raise StoreUnfit(f"The Redis user lacks rights: {rules}. {_REMEDY}")
