"""The tokens that open a series. They outlive its jobs, so they are stored, and can be revoked."""

import hashlib
import hmac
import re
import secrets
from datetime import UTC, datetime, timedelta

from pydantic import BaseModel

from recourse_store.scripts import Runner

MAX_GRANTS = 100
_TOKEN = re.compile(r"s([0-9a-f]{16})\.[0-9a-f]{64}")


class Grant(BaseModel):
    """What one token opens. Only its digest is kept, so the store cannot give the token away."""

    id: str
    digest: str
    owner: str
    name: str
    created_at: datetime
    expires_at: datetime | None


class GrantStore:
    """Every method may raise `StoreUnavailable`."""

    def __init__(self, run: Runner) -> None:
        self._run = run

    async def issue(self, owner: str, name: str, seconds: int | None) -> tuple[str, Grant] | None:
        """A new token and its grant, unless the series has `MAX_GRANTS` already."""
        grant_id, now = secrets.token_hex(8), datetime.now(UTC)
        token = f"s{grant_id}.{secrets.token_hex(32)}"
        expires_at = now + timedelta(seconds=seconds) if seconds else None
        grant = Grant(
            id=grant_id, digest=_digest(token), owner=owner, name=name, created_at=now, expires_at=expires_at
        )
        entry = {"id": grant_id, "grant": grant.model_dump_json(), "seconds": seconds, "most": MAX_GRANTS}
        added = await self._run("grants", action="add", owner=owner, name=name, **entry)
        return (token, grant) if added else None

    async def find(self, token: str) -> Grant | None:
        """The grant of a token that is good now."""
        parts = _TOKEN.fullmatch(token)
        if not parts or not (text := await self._run("grants", action="find", id=parts[1])):
            return None
        grant = Grant.model_validate_json(text)
        return grant if hmac.compare_digest(grant.digest, _digest(token)) else None

    async def of_series(self, owner: str, name: str) -> list[Grant]:
        """The grants that hold now, newest first."""
        texts = await self._run("grants", action="list", owner=owner, name=name)
        return sorted(map(Grant.model_validate_json, texts), key=lambda grant: grant.created_at, reverse=True)

    async def revoke(self, owner: str, name: str, grant_id: str | None = None) -> int:
        """End one grant of the series, or all of them, and count those that held."""
        return int(await self._run("grants", action="revoke", owner=owner, name=name, id=grant_id))


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
