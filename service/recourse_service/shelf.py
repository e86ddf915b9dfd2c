"""Large replies, made once for all who read them at the same time."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from weakref import WeakValueDictionary

from recourse_service.spool import Spool


class Shelf:
    """Keeps a spool for as long as someone holds it."""

    def __init__(self) -> None:
        self._spools: WeakValueDictionary[Hashable, Spool] = WeakValueDictionary()
        self._turns: WeakValueDictionary[Hashable, asyncio.Lock] = WeakValueDictionary()

    async def get(self, key: Hashable, make: Callable[[], Awaitable[Spool]]) -> Spool:
        """The content that `key` stands for. If its maker is cancelled, the next in line takes over."""
        turn = self._turns.setdefault(key, asyncio.Lock())
        async with turn:
            if (spool := self._spools.get(key)) is None:
                spool = self._spools[key] = await make()
            return spool
