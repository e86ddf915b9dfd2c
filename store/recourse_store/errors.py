"""What can go wrong in the store."""


class StoreUnavailable(Exception):
    """Redis is down, full or refusing. The same call may succeed later."""


class TooLarge(StoreUnavailable):
    """Redis takes no value of this size, until its configuration is changed."""


class StoreUnfit(Exception):
    """Redis cannot serve until it, or its URL, is changed. The message says how."""


class QueueFull(Exception):
    """The owner already has as many queued jobs as allowed."""


class KeyReused(Exception):
    """The idempotency key belongs to a job with another request."""
