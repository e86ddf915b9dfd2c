#!lua flags=allow-oom
-- The outbox of webhooks, one for each receiver so that a slow one holds up no other. `args.action` names the step.
local actions = {}

-- Lend out the deliveries that are due. One that is not settled in time becomes due again.
function actions.take()
  local taken = {}
  for _, origin in ipairs(redis.call('SMEMBERS', RECEIVERS)) do
    local outbox, room = outbox_key(origin), math.min(args.each - (args.busy[origin] or 0), args.room - #taken)
    for _, id in ipairs(redis.call('ZRANGE', outbox, '-inf', now, 'BYSCORE', 'LIMIT', 0, math.max(0, room))) do
      local job = load(id)
      if job then
        update(job, {callback_tries = (job.callback_tries or 0) + 1})
        redis.call('ZADD', outbox, now + args.lease_ms, id)
        taken[#taken + 1] = {origin, job.callback_tries, now - job.finished_at, cjson.encode(job)}
      else
        redis.call('ZREM', outbox, id)
      end
    end
    if redis.call('ZCARD', outbox) == 0 then redis.call('SREM', RECEIVERS, origin) end
  end
  return taken
end

function actions.postpone()
  redis.call('ZADD', outbox_key(args.origin), 'XX', now + args.milliseconds, args.id)
end

function actions.close()
  if redis.call('ZREM', outbox_key(args.origin), args.id) > 0 then
    redis.call('HINCRBY', TOTALS, 'webhooks:' .. args.outcome, 1)
  end
end

return actions[args.action]()
