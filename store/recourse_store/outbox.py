"""The webhooks that are owed. A job's end and its entry here are stored in one step."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from redis.asyncio import Redis

from recourse_store.calls import AsyncCaller
from recourse_store.records import Record

Outcome = Literal["delivered", "abandoned"]
OUTCOMES: tuple[Outcome, ...] = ("delivered", "abandoned")


@dataclass(frozen=True)
class Delivery:
    """One try at a job's webhook. `tries` counts this one, and `age` is the seconds since the job ended."""

    origin: str
    tries: int
    age: float
    record: Record


class Outbox:
    """Every method may raise `StoreUnavailable`."""

    def __init__(self, client: Redis) -> None:
        self._run = AsyncCaller(client)

    async def take(self, room: int, each: int, busy: Mapping[str, int], seconds: float) -> list[Delivery]:
        """Hold up to `room` due deliveries for `seconds`, and with the `busy` ones up to `each` an origin."""
        taken = await self._run(
            "webhook", action="take", room=room, each=each, busy=busy, lease_ms=int(1000 * seconds)
        )
        return [
            Delivery(origin.decode(), int(tries), age / 1000, Record.decode(text))
            for origin, tries, age, text in taken
        ]

    async def postpone(self, delivery: Delivery, seconds: float) -> None:
        """Make it due again after `seconds`."""
        place = {"origin": delivery.origin, "id": delivery.record.id}
        await self._run("webhook", action="postpone", milliseconds=int(1000 * seconds), **place)

    async def close(self, delivery: Delivery, outcome: Outcome) -> None:
        """Never try it again."""
        place = {"origin": delivery.origin, "id": delivery.record.id}
        await self._run("webhook", action="close", outcome=outcome, **place)
