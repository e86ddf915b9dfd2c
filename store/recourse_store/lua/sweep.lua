#!lua
-- The board on which a sweep shares its points with idle workers. `args.action` names the step.
-- The sweep never depends on it, so its keys simply expire once the sweep's own worker stops polling.
local TTL_MS, GIVE_WAY_MS = 60000, 500
local BOARD = record_key(args.id) .. ':sweep'  -- the attempt's token, the baseline, and who holds which point
local TODO, DONE = BOARD .. ':todo', BOARD .. ':done'
local actions = {}

local function field(name) return redis.call('HGET', BOARD, name) end

local function keep_alive()
  for _, key in ipairs({BOARD, TODO, DONE}) do redis.call('PEXPIRE', key, TTL_MS) end
end

-- Whether the board belongs to the caller's attempt, and that attempt still runs.
local function is_open() return field('token') == args.token and held_job() end

local function clear()
  local ticket = field('ticket')
  if ticket and redis.call('LREM', RQ_QUEUE, 1, ticket) > 0 then redis.call('DEL', RQ_JOB .. ticket) end
  redis.call('DEL', BOARD, TODO, DONE)
end

-- One ticket at a time: an idle worker takes it at once, and the next poll then invites another.
local function invite()
  if redis.call('LLEN', TODO) == 0 or redis.call('LLEN', RQ_QUEUE) > 0 then return end
  if redis.call('ZCOUNT', WORKERS, now, '+inf') <= redis.call('ZCARD', LEASES) then return end
  local ticket = args.id .. args.mark .. args.attempt .. '-' .. redis.call('HINCRBY', BOARD, 'tickets', 1)
  redis.call('HSET', BOARD, 'ticket', ticket)
  redis.call('HSET', RQ_JOB .. ticket, unpack(args.ticket))
  redis.call('PEXPIRE', RQ_JOB .. ticket, field('deadline') - now + TTL_MS)
  redis.call('RPUSH', RQ_QUEUE, ticket)
end

-- Whether a helper should go on. A job that no other worker has taken comes before helping.
function actions.wanted()
  local job = is_open()
  if not job or job.cancel_requested then return false end
  local oldest = redis.call('ZRANGE', WAITING, 0, 0)[1]
  return not oldest or now - (redis.call('HGET', record_key(oldest), 'queued_at') or now) < GIVE_WAY_MS
end

function actions.open()
  if not held_job() then return end
  clear()
  redis.call('HSET', BOARD, 'token', args.token, 'baseline', blob, 'deadline', now + args.milliseconds)
  for _, index in ipairs(args.indices) do redis.call('RPUSH', TODO, index) end
  keep_alive()
end

function actions.poll()
  if not is_open() then return {} end
  keep_alive()
  invite()
  return redis.call('LRANGE', DONE, args.seen, -1)
end

function actions.close()
  if field('token') == args.token then clear() end
end

function actions.join()
  redis.call('LREM', RQ_DEQUEUED, 1, args.helper)
  args.token = field('token')
  if args.token and is_open() and redis.call('LLEN', TODO) > 0 and redis.call('ZCARD', WAITING) == 0 then
    return {args.token, field('baseline'), field('deadline') - now}
  end
  redis.call('DEL', RQ_JOB .. args.helper)
end

function actions.claim()
  local index = is_open() and redis.call('LPOP', TODO)
  if index and args.helper then redis.call('HSET', BOARD, args.helper, index) end
  return index
end

function actions.deliver()
  if is_open() and redis.call('HDEL', BOARD, args.helper) > 0 then
    redis.call('RPUSH', DONE, blob)
    keep_alive()
  end
end

-- Give back the point that a helper's process left undone.
function actions.leave()
  local index = is_open() and field(args.helper)
  if index then
    redis.call('HDEL', BOARD, args.helper)
    redis.call('LPUSH', TODO, index)
    keep_alive()
  end
end

return actions[args.action]()
