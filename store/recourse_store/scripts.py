"""The Lua scripts in `lua/`. Each state change is one script, so it happens whole or not at all."""

import json
from functools import cache
from importlib.resources import files
from typing import Any, Protocol

from rq.job import Job

from recourse_store import rights
from recourse_store.queue import OFFLINE_QUEUE

CHANGES_CHANNEL = "recourse:changes"
PRESENCE_CHANNEL = "recourse:worker:"
LEASE_SECONDS = 8
MAX_CRASHES = 3
BUCKETS = ("0.01", "0.025", "0.05", "0.1", "0.25", "0.5", "1", "2.5", "5", "10", "30", "60", "300", "3600")

_CONSTANTS = {
    "CHANGES": CHANGES_CHANNEL,
    "PRESENCE": PRESENCE_CHANNEL,
    "KEY_PREFIXES": rights.KEY_PREFIXES,
    "LEASE_MS": 1000 * LEASE_SECONDS,
    "MAX_CRASHES": MAX_CRASHES,
    "BUCKETS": BUCKETS,
    "RQ_JOB": Job.redis_job_namespace_prefix,
    "RQ_QUEUE": OFFLINE_QUEUE.key,
    "RQ_QUEUES": OFFLINE_QUEUE.redis_queues_keys,
    "RQ_DEQUEUED": OFFLINE_QUEUE.intermediate_queue_key,
}


class Runner(Protocol):
    """Runs a script by name, from the API."""

    async def __call__(self, script: str, /, **arguments: Any) -> Any: ...


@cache
def sources() -> dict[str, str]:
    """Each script by name: its flags, the constants, `guard.lua`, `common.lua` and its own text."""
    texts = {
        file.name.removesuffix(".lua"): file.read_text() for file in (files(__package__) / "lua").iterdir()
    }
    guard, common = texts.pop("guard"), texts.pop("common")
    texts["upload_anyway"] = texts["upload"].replace("#!lua", "#!lua flags=allow-oom")
    # The check of rights must run without any, so it goes without `common.lua`.
    return {name: _source(text, guard + (name != "rights") * common) for name, text in texts.items()}


def _source(text: str, shared: str) -> str:
    flags, _, body = text.partition("\n")
    constants = _CONSTANTS | {"RIGHTS": "no-writes" not in flags and rights.IN_SCRIPTS}
    return "\n".join([flags, *(f"local {k} = {_literal(v)}" for k, v in constants.items()), shared, body])


def _literal(value: object) -> str:
    return "{" + ", ".join(map(_literal, value)) + "}" if isinstance(value, tuple) else json.dumps(value)


def encode(arguments: dict[str, Any]) -> str:
    """A script's arguments. Those that are None are left out, and so are nil in Lua."""
    return json.dumps({name: value for name, value in arguments.items() if value is not None})
