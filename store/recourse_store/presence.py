"""A subscription that lasts as long as its worker does.

The kernel closes a killed process's connections at once, so the store can tell a dead worker from a slow one.
"""

import redis

from recourse_store.connection import epoch_of
from recourse_store.scripts import PRESENCE_CHANNEL


class Presence:
    """Without it, as for a user who may not subscribe, a dead worker is noticed when its lease ends."""

    def __init__(self, client: redis.Redis, worker: str) -> None:
        self._client, self._channel = client, PRESENCE_CHANNEL + worker
        self._subscription = client.pubsub()
        self._epoch, self._is_allowed = epoch_of(client), True

    def keep(self) -> None:
        """Subscribe again, without waiting for the reply. That also keeps a proxy from closing it as idle."""
        if self._epoch != epoch_of(self._client):
            self.close()
        try:
            if self._is_allowed:
                self._subscription.subscribe(self._channel)
                while self._subscription.get_message():
                    pass
        except redis.RedisError as error:
            self._is_allowed = not isinstance(error, redis.exceptions.NoPermissionError)
            self.close()

    def close(self) -> None:
        """End the subscription."""
        self._subscription.close()
        self._epoch = epoch_of(self._client)
