"""The right to validate a body that came with an idempotency key, across all API processes."""

import hashlib
import secrets
from typing import Literal

from pydantic import TypeAdapter

from recourse_schemas.errors import FieldError, Refusal
from recourse_store.errors import QueueFull
from recourse_store.records import Record
from recourse_store.scripts import Runner

_ERRORS = TypeAdapter(list[FieldError])


class Claim:
    """One caller's place among those who send the same body. Every method may raise `StoreUnavailable`.

    `body` is the body's digest. `rules` stands for the limits in force, so that a refusal is not repeated
    once a limit has been raised.
    """

    def __init__(self, run: Runner, owner: str, idempotency_key: str, body: str, rules: str) -> None:
        self._run = run
        self._about = {
            "owner": owner,
            "idempotency": hashlib.sha256(idempotency_key.encode()).hexdigest(),
            "body": body,
            "rules": hashlib.sha256(rules.encode()).hexdigest()[:16],
            "token": secrets.token_hex(16),
        }

    async def ask(self, max_queued: int) -> Record | Literal["claimed", "busy"]:
        """The job that this body became, or whose turn it is. Raises an earlier `Refusal`, or `QueueFull`."""
        outcome, *rest = await self._run("intake", action="ask", max_queued=max_queued, **self._about)
        if outcome == b"stored":
            return Record.decode(rest[0])
        if outcome == b"refused":
            raise Refusal(_ERRORS.validate_json(rest[0]))
        if outcome == b"queue_full":
            raise QueueFull
        return "claimed" if outcome == b"claimed" else "busy"

    async def renew(self) -> bool:
        """Keep the claim, which lapses with a dead process, and learn whether another caller waits on it."""
        return bool(await self._run("intake", action="renew", **self._about))

    async def settle(self, outcome: Record | Refusal | None) -> None:
        """Give the claim up, and leave its outcome for the other callers."""
        job_id = outcome.id if isinstance(outcome, Record) else None
        refusal = _ERRORS.dump_json(outcome.errors).decode() if isinstance(outcome, Refusal) else None
        await self._run("intake", action="settle", id=job_id, refusal=refusal, **self._about)
