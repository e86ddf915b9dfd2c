#!lua flags=no-writes
-- The numbers behind readiness and metrics.
local flat, totals = redis.call('HGETALL', TOTALS), {}
for i = 1, #flat, 2 do totals[flat[i]] = flat[i + 1] end
return cjson.encode({
  queued = redis.call('ZCARD', WAITING),
  running = redis.call('ZCARD', LEASES),
  workers = redis.call('ZCOUNT', WORKERS, now, '+inf'),
  totals = totals,
})
