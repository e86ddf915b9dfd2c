#!lua flags=no-writes
-- The numbers behind readiness and metrics.
local flat, totals = redis.call('HGETALL', TOTALS), {}
for i = 1, #flat, 2 do totals[flat[i]] = flat[i + 1] end
local webhooks = 0
for _, origin in ipairs(redis.call('SMEMBERS', RECEIVERS)) do
  webhooks = webhooks + redis.call('ZCARD', outbox_key(origin))
end
return cjson.encode({
  webhooks = webhooks,
  queued = redis.call('ZCARD', WAITING),
  running = redis.call('ZCARD', LEASES),
  workers = redis.call('ZCOUNT', WORKERS, now, '+inf'),
  totals = totals,
})
