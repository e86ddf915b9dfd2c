"""What the Redis user must be allowed to do. Each command has sample arguments, for Redis to judge it by."""

RULE = "~recourse:* ~rq:* &recourse:* +@all -@dangerous +info"
KEY_PREFIXES = ("recourse:", "rq:")


def _samples(text: str) -> tuple[tuple[str, ...], ...]:
    return tuple(tuple(line.replace("*", "recourse:*").split()) for line in text.split(","))


IN_SCRIPTS = _samples("""
    time, publish recourse:changes 0, del *, exists *, expire * 0, pexpire * 0, pexpireat * 0, pttl *,
    get *, set * 0 get, append * 0, strlen *, getrange * 0 0,
    hget * 0, hmget * 0, hgetall *, hset * 0 0, hdel * 0, hincrby * 0 0, hincrbyfloat * 0 0,
    lpush * 0, rpush * 0, lpop *, lrem * 0 0, lpos * 0, llen *, lrange * 0 0,
    sadd * 0, srem * 0, smembers *, xadd * 0 0 0, xrange * 0 0,
    zadd * 0 0, zrem * 0, zcard *, zcount * 0 0, zrange * 0 0, zscore * 0, zincrby * 0 0,
    zremrangebyscore * 0 0
""")
# RQ's bookkeeping, and our subscriptions.
OUTSIDE_SCRIPTS = _samples("""
    ping, subscribe recourse:changes, multi, exec, watch *, unwatch, persist *, blmove * * left right 0,
    hexists * 0, zrangebyscore * 0 0
""")
FOR_REPLICAS = _samples("wait 0 0")
